"""Charts as data, and their rendering by HoloViews."""
