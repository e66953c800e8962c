// Talking to the board's server.

const token = new URLSearchParams(location.search).get("token");
const GONE =
  "The board does not answer. Your edits are kept: run the same quaysim board command again, and open the address that it prints.";

/** A GET, or with a body a POST. A refusal is thrown, with the server's words. */
export async function ask(name, body) {
  const headers = { "X-Token": token, "Content-Type": "application/json" };
  const post = body && { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(`api/${name}`, { headers, ...post }).catch(() => {
    throw new Error(GONE);
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

let last = Promise.resolve();

/** Do some work once all that was asked for before it has ended. */
export function inTurn(work) {
  const result = last.then(work);
  last = result.catch(() => {});
  return result;
}
