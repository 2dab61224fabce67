# With a narrower rule, Semgrep skips most files without analysing them.
rules:
  - id: parameter-to-return
    mode: taint
    languages: [javascript, typescript]
    severity: WARNING
    message: A parameter reaches a return
    pattern-sources:
      - patterns:
          - pattern-inside: function $F(..., $P, ...) { ... }
          - focus-metavariable: $P
    pattern-sinks:
      - patterns:
          - pattern: return $X;
          - focus-metavariable: $X
