- id: rdverify-audit
  name: audit quantizer tables
  description: Fails if a table that is meant as an optimum or a known grid is off.
  entry: rdverify audit --scan
  language: python
  require_serial: true
  types: [text]
