"""For `panel serve app`. `relaxwave serve` gives the same page, tuned for a class."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # a checkout need not be installed

from app.server.page import whole_page

whole_page().servable(title="Relaxwave", location=False)
