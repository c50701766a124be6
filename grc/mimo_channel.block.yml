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
  options: ['flat', 'three-path', 'profile', 'taps', 'awgn', 'tgn-b', 'tgn-d', 'tgn-e', 'tdl-a', 'tdl-c']
  option_labels: ['Flat Rayleigh', 'Three Rayleigh paths', 'Rayleigh with a profile', 'Given taps',
                  'AWGN (no fading)', 'TGn B', 'TGn D', 'TGn E', '3GPP TDL-A', '3GPP TDL-C']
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
  hide: ${ 'all' if model == 'awgn' else 'part' if coherence == 0 else 'none' }
- id: doppler
  label: Doppler
  dtype: real
  default: '0'
  hide: ${ 'all' if model in ('taps', 'awgn') else 'none' if doppler else 'part' }
- id: k_factor
  label: Rician K
  dtype: real
  default: '0'
  hide: ${ 'all' if model in ('taps', 'awgn') else 'none' if k_factor else 'part' }
- id: tx_correlation
  label: Transmit Correlation
  dtype: raw
  default: '0'
  hide: ${ 'part' if model not in ('taps', 'awgn') else 'all' }
- id: rx_correlation
  label: Receive Correlation
  dtype: raw
  default: '0'
  hide: ${ 'part' if model not in ('taps', 'awgn') else 'all' }
- id: frequency_offset
  label: Frequency Offset
  dtype: real
  default: '0'
  hide: ${ 'part' if frequency_offset == 0 else 'none' }
- id: state
  label: Channel State
  dtype: enum
  default: 'none'
  options: ['none', 'tag', 'stream']
  option_labels: ['None', 'Tags', 'Stream']
  hide: ${ 'none' if model in ('flat', 'taps', 'awgn') else 'all' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: clock_offset_ppm
  label: Clock Offset (ppm)
  category: Radio
  dtype: real
  default: '0'
  hide: part
- id: phase_noise
  label: Phase Noise (rad/sample)
  category: Radio
  dtype: real
  default: '0'
  hide: part
- id: dc_offset
  label: DC Offset (of RMS)
  category: Radio
  dtype: real
  default: '0'
  hide: part
- id: iq_imbalance_db
  label: IQ Image (dB)
  category: Radio
  dtype: real
  default: '-200'
  hide: part
- id: rx_gains
  label: Chain Gains
  category: Radio
  dtype: raw
  default: '1'
  hide: part
- id: rx_noise_db
  label: Chain Noise (dB)
  category: Radio
  dtype: raw
  default: '0'
  hide: part
- id: rx_delays
  label: Chain Delays
  category: Radio
  dtype: raw
  default: '0'
  hide: part
- id: dead_antennas
  label: Dead Antennas
  category: Radio
  dtype: raw
  default: '[]'
  hide: part
- id: adc_bits
  label: ADC Bits (0 for none)
  category: Radio
  dtype: int
  default: '0'
  hide: part
- id: ramp
  label: Amplifier Ramp (samples)
  category: Radio
  dtype: int
  default: '0'
  hide: part
- id: overflow_rate
  label: Overflow Rate
  category: Radio
  dtype: real
  default: '0'
  hide: part
- id: overflow_length
  label: Overflow Length
  category: Radio
  dtype: int
  default: '1000'
  hide: part
- id: nan_rate
  label: NaN Rate
  category: Radio
  dtype: real
  default: '0'
  hide: part
- id: sample_rate
  label: Rate for rx_time (0 for none)
  category: Radio
  dtype: real
  default: '0'
  hide: ${ 'all' if model.startswith(('tgn', 'tdl')) else 'part' }
- id: profile_rate
  label: Sample Rate
  dtype: real
  default: '20e6'
  hide: ${ 'none' if model.startswith(('tgn', 'tdl')) else 'all' }
- id: delay_spread
  label: RMS Delay Spread (s)
  dtype: real
  default: '100e-9'
  hide: ${ 'none' if model.startswith('tdl') else 'all' }
- id: tx_leakage_db
  label: Transmit Leakage (dB)
  category: Radio
  dtype: raw
  default: "float('-inf')"
  hide: part
- id: tx_frequency_offsets
  label: Transmit Chain Offsets
  category: Radio
  dtype: raw
  default: '0'
  hide: part
- id: rx_frequency_offsets
  label: Receive Chain Offsets
  category: Radio
  dtype: raw
  default: '0'
  hide: part
- id: amplifier_back_off_db
  label: Amplifier Back-off (dB)
  category: Radio
  dtype: raw
  default: 'None'
  hide: part
- id: tone_db
  label: Tone (dB)
  category: Interference
  dtype: raw
  default: "float('-inf')"
  hide: part
- id: tone_frequency
  label: Tone Frequency
  category: Interference
  dtype: raw
  default: '0.1'
  hide: part
- id: interferer_db
  label: Interferer (dB)
  category: Interference
  dtype: real
  default: "float('-inf')"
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
  hide: ${ state != 'stream' or model not in ('flat', 'taps', 'awgn') }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel(${n_tx}, ${n_rx}, ${snr_db},
        ${'taps=' + taps if model == 'taps' else 'profile=' + (profile if model == 'profile' else repr(str(model)))},
        coherence=${coherence if model != 'awgn' else 0},
        doppler=${doppler if model not in ('taps', 'awgn') else 0},
        k_factor=${k_factor if model not in ('taps', 'awgn') else 0},
        tx_correlation=${tx_correlation if model not in ('taps', 'awgn') else 0},
        rx_correlation=${rx_correlation if model not in ('taps', 'awgn') else 0},
        frequency_offset=${frequency_offset},
        state="${state if model in ('flat', 'taps', 'awgn') else 'none'}", seed=${seed},
        clock_offset_ppm=${clock_offset_ppm}, phase_noise=${phase_noise},
        dc_offset=${dc_offset}, iq_imbalance_db=${iq_imbalance_db}, rx_gains=${rx_gains},
        rx_noise_db=${rx_noise_db}, rx_delays=${rx_delays}, dead_antennas=${dead_antennas},
        adc_bits=${adc_bits}, ramp=${ramp}, overflow_rate=${overflow_rate},
        overflow_length=${overflow_length}, nan_rate=${nan_rate},
        sample_rate=${profile_rate if model.startswith(('tgn', 'tdl')) else sample_rate},
        delay_spread=${delay_spread if model.startswith('tdl') else 'None'},
        tone_db=${tone_db}, tone_frequency=${tone_frequency}, interferer_db=${interferer_db},
        tx_leakage_db=${tx_leakage_db}, rx_frequency_offsets=${rx_frequency_offsets},
        tx_frequency_offsets=${tx_frequency_offsets},
        amplifier_back_off_db=${amplifier_back_off_db})
  callbacks:
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_snr_db(${snr_db}))
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_doppler(${doppler if model not in ('taps', 'awgn') else 0}))
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_frequency_offset(${frequency_offset}))
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_tone_db(${tone_db}))
  - |-
    mimo.grc.attempt(lambda: self.${id}.set_interferer_db(${interferer_db}))

documentation: >-
  In: one stream for each transmit antenna. Out: one for each receive antenna.


  SNR is the transmitter's total power over the noise at one antenna. Each input is taken to have
  power 1, unless a tx_power tag tells their total, as this module's transmitter and encoders do.


  Three Rayleigh paths are echoes that fade on their own, 0, 4 and 9 samples late, with powers of 1,
  0.3 and 0.1.


  Coherence is the number of samples between changes of channel: 1 is fast fading, and 0 changes at
  each packet_len tag. A Doppler above 0 gives Jakes fading in its place. Doppler and Frequency
  Offset are in cycles a sample. A correlation is a matrix, or a number r for r^|i-j|. Taps has the
  shape (rx, tx), (delays, rx, tx) or (sets, delays, rx, tx); sets are used in turn.


  AWGN is a fixed matrix with gains of size 1. The TGn and TDL profiles are interpolated at the
  Sample Rate, which makes samples and tags 7 samples late.


  A flat channel can tell its matrix to a detector, by tags or as a stream.


  The Radio tab adds what hardware does. Chain settings are one value for all, or a list. The two
  rates are chances for each sample. Leakage is relative to each antenna's signal, chain offsets are
  in cycles a sample, and a back-off of None leaves the amplifiers linear.


  The Interference tab adds steady tones (one value, or lists) and another OFDM transmitter, in dB
  over the signal's mean received power. float('-inf') is off. SNR, Doppler, Frequency Offset and
  these two levels can change while the graph runs.

file_format: 1
