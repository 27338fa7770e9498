"""The companion methods. They use the core's structures and readers; the core never uses them."""
