id: mimo_space_time_encoder
label: Space-Time Encoder
category: '[MIMO]/Space-Time Codes'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: enum
  default: 'dast'
  options: ['dast', 'alamouti', 'g4', 'golden']
  option_labels: ['DAST', 'Alamouti', 'G4', 'Golden']
- id: n_tx
  label: Transmit Antennas
  dtype: int
  default: '2'
  hide: ${ 'none' if code == 'dast' else 'all' }
- id: rotation
  label: Rotation
  dtype: enum
  default: 'real'
  options: ['real', 'paper', 'complex']
  option_labels: ['Real', 'Real, as in the paper', 'Complex']
  hide: ${ 'none' if code == 'dast' else 'all' }

inputs:
- label: points
  domain: stream
  dtype: complex

outputs:
- label: tx
  domain: stream
  dtype: complex
  multiplicity: ${ n_tx if code == 'dast' else 4 if code == 'g4' else 2 }

asserts:
- ${ mimo.grc.check(id) }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.space_time_encoder("${code}", ${n_tx if code == 'dast' else 4 if code == 'g4' else 2},
        "${rotation if code == 'dast' else 'real'}")

documentation: >-
  In: points. Out: for each antenna, the slots of one codeword after another, with a total power of
  1.


  DAST takes 2 to 6, 8, 16 or 32 antennas. Alamouti and Golden have 2, and G4 has 4.

file_format: 1
