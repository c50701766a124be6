"""The gr_mimo command. It is apart from the module, so that it starts when that cannot."""
