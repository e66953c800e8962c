"""What we conclude: replications, statistics, stored results, figures and the report."""

import lazy_loader

# Each name in __init__.pyi is loaded on first use, so that commands start without pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
