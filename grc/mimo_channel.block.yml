id: mimo_channel
label: MIMO Channel
category: '[MIMO]/Simulation'
flags: [python]

parameters:
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
- id: n_rx
  label: Receive Antennas
  dtype: int
  default: '2'
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
- id: model
  label: Paths
  dtype: enum
  default: 'flat'
  options: ['flat', 'three-path', 'profile', 'taps']
  option_labels: ['Flat Rayleigh', 'Three Rayleigh paths', 'Rayleigh with a profile', 'Given taps']
- id: profile
  label: Power by Delay
  dtype: real_vector
  default: '[1, 0.5, 0.25]'
  hide: ${ 'none' if model == 'profile' else 'all' }
- id: taps
  label: Taps
  dtype: raw
  default: '[[1, 0], [0, 1]]'
  hide: ${ 'none' if model == 'taps' else 'all' }
- id: coherence
  label: Coherence (samples)
  dtype: int
  default: '0'
- id: frequency_offset
  label: Frequency Offset
  dtype: real
  default: '0'
- id: state
  label: Channel State
  dtype: enum
  default: 'none'
  options: ['none', 'tag', 'stream']
  option_labels: ['None', 'Tags', 'Stream']
  hide: ${ 'none' if model in ('flat', 'taps') else 'all' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ n_tx }

outputs:
- label: rx
  domain: stream
  dtype: complex
  multiplicity: ${ n_rx }
- label: H
  domain: stream
  dtype: complex
  vlen: ${ n_rx * n_tx }
  hide: ${ state != 'stream' or model not in ('flat', 'taps') }

asserts:
- ${ mimo.channel(n_tx, n_rx, snr_db, profile=profile if model == 'profile' else 'flat', taps=taps if model == 'taps' else None, coherence=coherence, frequency_offset=frequency_offset, state=state) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel(${n_tx}, ${n_rx}, ${snr_db},
        ${'taps=' + taps if model == 'taps' else 'profile=' + (profile if model == 'profile' else repr(str(model)))},
        coherence=${coherence}, frequency_offset=${frequency_offset},
        state="${state if model in ('flat', 'taps') else 'none'}", seed=${seed})
  callbacks:
  - set_snr_db(${snr_db})
  - set_frequency_offset(${frequency_offset})

documentation: |-
  In: one stream for each transmit antenna. Out: one for each receive antenna.

  SNR is the transmitter's total power over the noise at one antenna. Each input is taken to
  have power 1, unless it comes from the MIMO Transmitter, whose tx_power tag tells its power.

  Coherence is the number of samples between changes of channel: 1 is fast fading, and 0 changes
  at each packet_len tag. Frequency Offset is in cycles a sample. Taps has the shape (rx, tx),
  (delays, rx, tx) or (sets, delays, rx, tx); sets are used in turn.

  A flat channel can tell its matrix to the MIMO Detector, by tags or as a stream.

file_format: 1
