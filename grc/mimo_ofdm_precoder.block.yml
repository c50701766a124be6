id: mimo_ofdm_precoder
label: OFDM Precoder
category: '[MIMO]/Closed Loop'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig(precoder="gmd")'

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ (config.streams or config.n_tx) if hasattr(config, 'n_tx') else 8 }
- id: feedback
  domain: message
  optional: true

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
    mimo.ofdm_precoder(${config})

documentation: >-
  In: each stream's data carriers, in bursts with a frame tag, and reports on feedback. It starts
  open-loop, and falls back when its report gets too old.


  Out: each antenna's data carriers, for the framer.

file_format: 1
