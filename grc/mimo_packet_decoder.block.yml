id: mimo_packet_decoder
label: Packet Decoder
category: '[MIMO]/Receiver Parts'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'

inputs:
- label: llrs
  domain: stream
  dtype: float

outputs:
- id: pdus
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.packet_decoder(${config})

documentation: >-
  In: a burst of LLRs for each frame, with packet_len and frame tags.


  Out: packets whose CRC holds, on pdus, and every frame's figures, on stats.

file_format: 1
