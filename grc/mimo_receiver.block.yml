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
- id: passes
  label: Passes
  dtype: int
  default: '3'
  hide: ${ 'part' if passes == 3 else 'none' }

inputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ getattr(config, 'n_rx', 8) }

outputs:
- id: pdus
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
- id: feedback
  domain: message
  optional: true
  hide: ${ not getattr(config, 'precoder', True) and not config.adapt }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.receiver(${config}, ${passes}, **${options})
  # Without the parentheses, Companion does not see that the callback uses the Link Config.
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_detector((${config}).detector, **${options}))

documentation: >-
  In: one stream for each antenna, at any scale. The receiver finds frames, timing, frequency
  offset, channel and noise by itself, follows a channel that moves, and rejects interference.


  Out: the packets whose CRC holds, on pdus.


  The ports stats, symbols and channel feed a MIMO Link Monitor. For every frame, stats has a
  dictionary with snr_db, crc_ok, the header's fields and more; symbols has a PDU of equalized
  symbols, which a QT GUI Constellation Sink takes; and channel has a PDU of each path's gain on
  each subcarrier. The last two cost nothing while they are unconnected. With a precoder or Adapt, reports go
  out on feedback.


  Detector Options is a dictionary. {"llr_clip": 4} works with every detector; docs/detectors.md
  lists those that only some take. With {"threads": 2}, two threads share the frames.


  Passes is how often, in all, a frame whose CRC fails is detected and decoded. 1 never iterates.

file_format: 1
