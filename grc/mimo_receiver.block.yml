id: mimo_receiver
label: MIMO Receiver
category: '[MIMO]/Link'
flags: [python]

parameters:
- id: config
  label: Link Config
  dtype: raw
  default: 'mimo.LinkConfig()'
- id: options
  label: Detector Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ config.n_rx if config else 8 }

outputs:
- id: pdus
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true
- id: feedback
  domain: message
  optional: true
  hide: ${ bool(config) and not config.precoder }

asserts:
- ${ mimo.Detector(config.detector, config.modulation, **options) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.receiver(${config}, **${options})
  callbacks:
  - set_detector(${config}.detector, **${options})

documentation: |-
  In: one stream for each antenna, at any scale. The receiver finds frames, timing, frequency
  offset, channel and noise by itself.

  Out: packets whose CRC holds, on pdus. For every frame, stats has snr_db, frequency_offset (in
  subcarriers), condition_number, crc_ok and the header's fields. With a precoder, reports go
  out on feedback.

  Detector Options is a dictionary, such as {"delta": 0.75} or {"llr_clip": 4}.

file_format: 1
