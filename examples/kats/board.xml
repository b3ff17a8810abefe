<?xml version="1.0" encoding="UTF-8"?>
<!-- A board in the loop: builds thermostat.karl for the RP2040, boots it in the emulator and tests it. -->
<group>
  <setup>
    <transport>
      <type>UDP</type>
      <host>127.0.0.1:41500</host>
      <host>127.0.0.1:41501</host>
    </transport>
    <timeout>60</timeout>
  </setup>

  <process name="build">
    <executable>karlet</executable>
    <commandline>build "$(KATS_DIR)/thermostat.karl" --board rp2040 -d KATS -o out/thermostat</commandline>
  </process>

  <group name="bench">
    <parallel/>

    <process name="emulated board">
      <executable>karlet</executable>
      <commandline>emulate out/thermostat -d KATS -u 127.0.0.1:41501 -u 127.0.0.1:41500</commandline>
      <postcondition>board.gone = 1</postcondition>
      <kill><when>checks.done</when><time>180</time><signal>SIGINT</signal><grace>10</grace></kill>
    </process>

    <group name="checks">
      <barrier name="bench"/><id>0</id><processes>2</processes>
      <postdelay>air = 15</postdelay>
      <kill><when>board.gone</when></kill>
      <postcondition>checks.done = 1</postcondition>

      <sleep name="heats when cold">
        <precondition>board.air == 15 &amp;&amp; board.heater</precondition>
        <delay>0</delay>
        <postcondition>air = 20</postcondition>
      </sleep>
      <sleep name="keeps heating in the dead band">
        <precondition>board.air == 20 &amp;&amp; board.heater</precondition>
        <delay>0</delay>
        <postcondition>air = 25</postcondition>
      </sleep>
      <sleep name="stops when warm">
        <precondition>board.air == 25 &amp;&amp; !board.heater</precondition>
        <delay>0</delay>
      </sleep>
    </group>
  </group>
</group>
