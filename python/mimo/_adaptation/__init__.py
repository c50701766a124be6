"""Link adaptation: the receiver advises, and the transmitter chooses. See docs/adaptation.md."""
