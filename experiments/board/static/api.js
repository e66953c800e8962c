// Talking to the board's server.

const token = new URLSearchParams(location.search).get("token");
const GONE =
  "The board does not answer. Your edits are kept: run the same quaysim board command again, and open the address that it prints.";

export const reportAddress = `report?${new URLSearchParams({ token })}`;

/** A GET, or with a body a POST. A refusal is thrown, with the server's words. */
async function fetched(name, body) {
  const post = body && { method: "POST", body };
  const response = await fetch(`api/${name}`, { headers: { "X-Token": token }, ...post }).catch(
    () => {
      throw new Error(GONE);
    },
  );
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export const ask = async (name, data) => (await fetched(name, data && JSON.stringify(data))).json();

export const upload = async (file) =>
  (await fetched(`upload?${new URLSearchParams({ name: file.name })}`, file)).json();

export async function download(name, as) {
  const href = URL.createObjectURL(await (await fetched(name)).blob());
  Object.assign(document.createElement("a"), { href, download: as }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

let last = Promise.resolve();

/** Do some work once all that was asked for before it has ended. */
export function inTurn(work) {
  const result = last.then(work);
  last = result.catch(() => {});
  return result;
}
