id: mimo_transmitter
label: MIMO Transmitter
category: '[MIMO]/Link'
flags: [python, throttle]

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
- id: pdus
  domain: message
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
    mimo.transmitter(${config}, ${padding}, ${amplitude}, ${tail}, radio=self)
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_config(${config}))

documentation: >-
  In: PDUs of 1 to 65,535 bytes. Others are dropped and logged. With a precoder or Adapt, the receiver's
  reports come in on feedback.


  Out: one stream for each antenna, within +-1. Each frame starts with a packet_len tag, and there
  are no samples between frames. Padding puts zeros before each frame, for an amplifier to ramp up
  in. Tail puts zeros after it, so that a filter or a resampler does not hold back its end.


  Where the output reaches a UHD: USRP Sink in this flowgraph, each frame gets a time on its clock,
  which aligns the antennas. Set the sink's TSB tag name to packet_len.

file_format: 1
