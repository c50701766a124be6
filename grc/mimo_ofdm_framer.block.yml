id: mimo_ofdm_framer
label: MIMO OFDM Framer
category: '[MIMO]/Transmitter Parts'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'
- id: padding
  label: Padding (samples)
  dtype: int
  default: '0'
  hide: part
- id: amplitude
  label: RMS Amplitude
  dtype: real
  default: '0.2'
  hide: part
- id: tail
  label: Tail (samples)
  dtype: int
  default: '0'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_tx', 8) }

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_tx', 8) }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.ofdm_framer(${config}, ${padding}, ${amplitude}, ${tail}, radio=self)

documentation: >-
  Adds training, header, pilots and prefixes.


  In: each antenna's data carriers, in bursts with a packet_len tag. Out: frames of samples within
  +-1, each with Padding zeros before it and Tail zeros after it.


  Where the output reaches a UHD: USRP Sink in this flowgraph, each frame gets a time on its clock,
  which aligns the antennas. Set the sink's TSB tag name to packet_len.

file_format: 1
