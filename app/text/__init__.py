"""Numbers, sentences and markup as the page shows them."""
