"""The four test problems of Love and Bayraksan."""
