<template>
  <DialogFrame title="Alarms" @close="$emit('close')">
    <p v-if="state.alarms.length === 0">No alarm is active.</p>
    <div v-for="(alarm, index) in gravestFirst(state.alarms)" :key="index" class="bs-finding">
      <MdiIcon :class="alarm.severity === 'info' ? 'bs-queued' : 'bs-fault'" name="alert" />
      <div>
        <p>{{ plainly(alarm.text) }}</p>
        <small class="bs-muted"
          >{{ alarm.code }}, {{ alarm.severity }}, since {{ dateAndTime(alarm.since) }}</small
        >
      </div>
    </div>
  </DialogFrame>
</template>

<script>
import { dateAndTime } from "../model/format.js";
import { gravestFirst, plainly } from "../model/slots.js";
import DialogFrame from "./DialogFrame.vue";
import MdiIcon from "./MdiIcon.vue";

export default {
  components: { DialogFrame, MdiIcon },
  props: { state: Object },
  emits: ["close"],
  methods: { dateAndTime, gravestFirst, plainly },
};
</script>
