id: mimo_frame_synchronizer
label: Frame Synchronizer
category: '[MIMO]/Receiver Parts'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_rx', 8) }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_rx', 8) }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.frame_synchronizer(${config})

documentation: >-
  In: one stream for each antenna.


  Out: a burst for each frame whose header decodes, with frequency offset, DC and IQ image
  removed, and with packet_len and frame tags.

file_format: 1
