id: mimo_packet_encoder
label: Packet Encoder
category: '[MIMO]/Transmitter Parts'
flags: [python, throttle]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'

inputs:
- id: pdus
  domain: message

outputs:
- label: bits
  domain: stream
  dtype: byte

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.packet_encoder(${config})
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_config(${config}))

documentation: >-
  Adds a CRC-32, then codes, interleaves and scrambles.


  In: PDUs of 1 to 65,535 bytes. Out: a burst of bits for each, one in a byte, with packet_len and
  frame tags.

file_format: 1
