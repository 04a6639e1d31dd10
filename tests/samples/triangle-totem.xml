<?xml version="1.0" encoding="UTF-8"?>
<domain ASID="64512">
  <info><units><unit type="bandwidth" value="mbps"/><unit type="delay" value="ms"/></units></info>
  <topology>
    <nodes><node id="A"/><node id="B"/><node id="C"/></nodes>
    <links>
      <link id="ab"><from node="A"/><to node="B"/><bw>10000</bw><delay>2</delay></link>
      <link id="bc"><from node="B"/><to node="C"/><bw>10000</bw><delay>2</delay></link>
      <link id="ba"><from node="B"/><to node="A"/><bw>2500</bw><delay>2</delay></link>
      <link id="ca"><from node="C"/><to node="A"/><bw>2500</bw><delay>3</delay></link>
      <link id="cb"><from node="C"/><to node="B"/><bw>10000</bw><delay>2</delay></link>
      <link id="ac"><from node="A"/><to node="C"/><bw>2500</bw><delay>3</delay></link>
    </links>
  </topology>
  <igp>
    <links>
      <link id="ab"><static><metric>10</metric></static></link>
      <link id="bc"><static><metric>10</metric></static></link>
      <link id="ba"><static><metric>30</metric></static></link>
      <link id="ca"><static><metric>20</metric></static></link>
      <link id="cb"><static><metric>10</metric></static></link>
      <link id="ac"><static><metric>20</metric></static></link>
    </links>
  </igp>
</domain>
