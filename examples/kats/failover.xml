<?xml version="1.0" encoding="UTF-8"?>
<!-- The first worker fails, its standby does the job, and the batch passes. -->
<group>
  <setup>
    <parallel/>
    <transport><type>None</type></transport>
    <timeout>30</timeout>
  </setup>

  <process name="worker">
    <role>worker</role>
    <barrier name="go"/><id>0</id><processes>2</processes>
    <executable>sh</executable><commandline>-c 'sleep 0.3; exit 3'</commandline>
    <postcondition>job.done = .kats.return == 0</postcondition>
  </process>

  <process name="second worker">
    <role>worker</role><standby/>
    <barrier name="go"/><id>0</id><processes>2</processes>
    <executable>sleep</executable><commandline>0.3</commandline>
    <postcondition>job.done = .kats.return == 0</postcondition>
  </process>

  <process name="report">
    <barrier name="go"/><id>1</id><processes>2</processes>
    <precondition>job.done</precondition>
    <executable>echo</executable><commandline>the job is done</commandline>
  </process>
</group>
