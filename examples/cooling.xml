<?xml version="1.0" encoding="UTF-8"?>
<!-- Two pump trains cool a tank. Rates are per hour, and all the figures are made up. -->
<opsa-mef>
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <or>
        <basic-event name="tank-leaks"/>
        <gate name="no-start-signal"/>
        <and>
          <gate name="train-A-fails"/>
          <gate name="train-B-fails"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="no-start-signal">
      <and>
        <atleast min="2">
          <basic-event name="sensor-1"/>
          <basic-event name="sensor-2"/>
          <basic-event name="sensor-3"/>
        </atleast>
        <basic-event name="operator-misses"/>
      </and>
    </define-gate>
    <define-gate name="train-A-fails">
      <or>
        <basic-event name="pump-A"/>
        <gate name="no-power"/>
      </or>
    </define-gate>
    <define-gate name="train-B-fails">
      <or>
        <basic-event name="pump-B"/>
        <house-event name="B-in-maintenance"/>
        <gate name="no-power"/>
      </or>
    </define-gate>
    <define-gate name="no-power">
      <and>
        <basic-event name="grid-lost"/>
        <basic-event name="diesel-fails"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-house-event name="B-in-maintenance"><constant value="false"/></define-house-event>
    <define-parameter name="pump-rate" unit="hours-1"><float value="2e-4"/></define-parameter>
    <define-parameter name="sensor-dead"><float value="0.005"/></define-parameter>
    <define-basic-event name="pump-A">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pump-B">
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="grid-lost">
      <exponential><float value="1e-5"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="diesel-fails"><float value="0.03"/></define-basic-event>
    <define-basic-event name="tank-leaks"><float value="1e-6"/></define-basic-event>
    <define-basic-event name="operator-misses"><float value="0.1"/></define-basic-event>
    <define-basic-event name="sensor-1"><parameter name="sensor-dead"/></define-basic-event>
    <define-basic-event name="sensor-2"><parameter name="sensor-dead"/></define-basic-event>
    <define-basic-event name="sensor-3"><parameter name="sensor-dead"/></define-basic-event>
  </model-data>
</opsa-mef>
