id: mimo_stream_transmitter
label: MIMO Stream Transmitter
category: '[MIMO]/Link'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'
- id: packet_size
  label: Packet Size (bytes)
  dtype: int
  default: '1000'
- id: flush_after
  label: Flush After (s)
  dtype: real
  default: '0.05'
  hide: part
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
- label: bytes
  domain: stream
  dtype: byte
- id: feedback
  domain: message
  optional: true
  hide: ${ not getattr(config, 'precoder', True) and not config.adapt }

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
    mimo.stream_transmitter(${config}, ${packet_size}, ${flush_after},
        ${padding}, ${amplitude}, ${tail}, radio=self)
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_config(${config}))

documentation: >-
  In: a stream of bytes, such as a File Source's. The block takes them no faster than its frames
  leave, so none is dropped. With a precoder or Adapt, the receiver's reports come in on feedback.


  Each Packet Size bytes make a packet. A shorter one goes when the input ends, or when a byte has
  waited for Flush After.


  Out: one stream for each antenna, as from the MIMO Transmitter. Without a radio, put a Throttle on
  one of them to set the pace.


  Where the output reaches a UHD: USRP Sink in this flowgraph, each frame gets a time on its clock,
  which aligns the antennas. Set the sink's TSB tag name to packet_len.

file_format: 1
