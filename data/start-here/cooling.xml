<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented cooling plant. Both trains need the one power supply. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or>
        <gate name="no-flow"/>
        <gate name="no-air"/>
      </or>
    </define-gate>
    <define-gate name="no-flow">
      <and>
        <or><basic-event name="pump-A"/><basic-event name="power"/></or>
        <or><basic-event name="pump-B"/><basic-event name="power"/></or>
      </and>
    </define-gate>
    <define-gate name="no-air">
      <atleast min="2">
        <basic-event name="fan-1"/>
        <basic-event name="fan-2"/>
        <basic-event name="fan-3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-rate" unit="hours-1"><float value="1e-4"/></define-parameter>
    <define-basic-event name="pump-A">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-B">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="power"><float value="0.001"/></define-basic-event>
    <define-basic-event name="fan-1"><float value="0.02"/></define-basic-event>
    <define-basic-event name="fan-2"><float value="0.02"/></define-basic-event>
    <define-basic-event name="fan-3"><float value="0.02"/></define-basic-event>
  </model-data>
</opsa-mef>
