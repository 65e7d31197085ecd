"""The Amaranth components, in the order that a pixel meets them."""
