id: mimo_station
label: MIMO Station
category: '[MIMO]/Link'
flags: [python, throttle]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig(precoder="gmd", code="ldpc", adapt=True)'
- id: link_id
  label: Link ID
  dtype: int
  default: '0'
- id: queue_bytes
  label: Queue (bytes)
  dtype: int
  default: '1 << 26'
  hide: part
- id: patience
  label: Patience (s)
  dtype: real
  default: '30'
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
- id: options
  label: Detector Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_rx', 8) }
- id: pdus
  domain: message
  optional: true

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_tx', 8) }
- id: pdus
  domain: message
  optional: true
- id: given_up
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true
- id: channel
  domain: message
  optional: true

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.station(${config}, ${link_id}, ${queue_bytes}, ${patience}, ${padding}, ${amplitude}, ${tail}, radio=self, **${options})
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_detector((${config}).detector, **${options}))

documentation: >-
  One end of a two-way link, which sends on one frequency while it receives on another. Give both
  ends the same Link Config and Link ID. Reports and acknowledgements ride in the station's own
  frames, so there is no feedback to wire.


  A PDU of 1 to 65,535 bytes that goes in on pdus comes out of the other station's pdus, once and
  in order, without its metadata. Otherwise it comes out of this station's given_up: after Patience
  seconds in which nothing was acknowledged, or if it was on its way when the other end restarted.
  A PDU that finds the queue full is dropped and logged. The ports stats, symbols and channel feed a
  MIMO Link Monitor.


  Where the output reaches a UHD: USRP Sink in this flowgraph, each frame gets a time on its clock.
  Set the sink's TSB tag name to packet_len.


  A station runs until its flowgraph is stopped. The link is neither encrypted nor authenticated.

file_format: 1
