<script setup lang="ts">
import { ref } from "vue";
import type { StationState } from "../../../../lib/core/messages";
import { densityOf } from "../model/slots";
import CabinetSummary from "./CabinetSummary.vue";
import SlotDialog from "./SlotDialog.vue";
import SlotTile from "./SlotTile.vue";

defineProps<{ state: StationState }>();

const opened = ref<number | null>(null);
</script>

<template>
  <CabinetSummary :state="state" />
  <p v-if="state.slots.length === 0" class="card centre">No slot has reported yet.</p>
  <div v-else :class="['tiles', 'tiles-' + densityOf(state.slots.length)]" :inert="opened !== null">
    <SlotTile
      v-for="entry in state.slots"
      :key="entry.slot"
      :entry="entry"
      :held="state.held.find(({ slot }) => slot === entry.slot)"
      @open="opened = entry.slot"
    />
  </div>
  <SlotDialog v-if="opened !== null" :state="state" :number="opened" @close="opened = null" />
</template>

<style scoped>
.tiles {
  display: grid;
  flex: 1 0 auto;
  grid-auto-rows: minmax(min-content, 11em);
  grid-template-columns: repeat(auto-fill, minmax(var(--tile), 1fr));
  align-content: start;
  gap: inherit;
  height: 0;
  --tile: 160px;
}
.tiles-roomy {
  grid-template-columns: 1fr 1fr;
  font-size: 17px;
}
.tiles-dense {
  gap: 4px;
  font-size: 12px;
  --tile: 94px;
}
@media (min-width: 1000px) and (min-height: 600px) {
  .tiles {
    font-size: 17px;
    --tile: 240px;
  }
  .tiles-dense {
    gap: 8px;
    font-size: 14px;
    --tile: 140px;
  }
}
</style>
