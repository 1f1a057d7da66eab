- id: rdverify-audit
  name: audit quantizer tables
  description: Fails if a table is off, and its digits or its name show what it should be.
  entry: rdverify audit --scan
  language: python
  require_serial: true
  types: [text]
