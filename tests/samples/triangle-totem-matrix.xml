<?xml version="1.0" encoding="UTF-8"?>
<TrafficMatrixFile>
  <info><date>2025-03-17T20:00:00</date><units><unit type="bandwidth" value="mbps"/></units></info>
  <IntraTM ASID="64512">
    <src id="A"><dst id="B">1500</dst></src>
    <src id="B"><dst id="B">0.007</dst></src>
    <src id="C"><dst id="A">250.5</dst></src>
  </IntraTM>
</TrafficMatrixFile>
