"""What other people's algorithms work with: a decoder in the open, and the search that counts for them."""
