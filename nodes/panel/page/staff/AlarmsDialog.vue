<script setup lang="ts">
import type { StationState } from "../../../../lib/core/messages";
import { dateAndTime } from "../model/format";
import { gravestFirst, plainly, SEVERITIES } from "../model/slots";
import DialogFrame from "../common/DialogFrame.vue";
import MdiIcon from "../common/MdiIcon.vue";

defineProps<{ state: StationState }>();
defineEmits<{ close: [] }>();
</script>

<template>
  <DialogFrame title="Alarms" @close="$emit('close')">
    <p v-if="state.alarms.length === 0">No alarm is active.</p>
    <div v-for="(alarm, index) in gravestFirst(state.alarms)" :key="index" class="finding">
      <MdiIcon :class="SEVERITIES[alarm.severity].tone" :path="SEVERITIES[alarm.severity].icon" />
      <div>
        <p>{{ plainly(alarm.text) }}</p>
        <small class="muted"
          >{{ alarm.code }}, {{ alarm.severity }}, since {{ dateAndTime(alarm.since) }}</small
        >
      </div>
    </div>
  </DialogFrame>
</template>
