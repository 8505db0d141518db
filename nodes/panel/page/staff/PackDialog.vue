<script setup lang="ts">
import { mdiAlert } from "@mdi/js";
import { computed, ref } from "vue";
import type { PackEntry } from "../../../../lib/core/listings";
import { healthFloor, pathOf, type Point } from "../model/charts";
import { day, energy, quantity } from "../model/format";
import { whereIs } from "../model/packs";
import { plainly } from "../model/slots";
import ConfirmDialog from "../common/ConfirmDialog.vue";
import DialogFrame from "../common/DialogFrame.vue";
import MdiIcon from "../common/MdiIcon.vue";
import FactList from "./FactList.vue";
import LineChart from "./LineChart.vue";

const { entry } = defineProps<{ entry: PackEntry }>();
const emit = defineEmits<{ change: [command: string, pack: string, reason?: string]; close: [] }>();

const asking = ref<"block-pack" | "clear-pack" | null>(null);
const reason = ref("");

const problems = computed(() => {
  const { blocked, quarantine } = entry;
  return [
    ...(blocked
      ? [`Blocked since ${day(blocked.since)}${blocked.reason === null ? "" : `: ${blocked.reason}`}`]
      : []),
    ...Object.values(quarantine?.causes ?? {}).map((cause) => `Quarantined: ${plainly(cause)}`),
  ];
});

const endsOnlyBlock = computed(() => entry.blocked !== null && entry.quarantine !== null);

const facts = computed(() => ({
  Health: quantity(entry.soh, "%"),
  Cycles: quantity(entry.cycles, ""),
  "Charges here": String(entry.charges),
  Energy: energy(entry.wh),
  "First seen": entry.firstSeen === null ? "–" : day(entry.firstSeen),
  "Last seen": entry.lastSeen === null ? "–" : day(entry.lastSeen),
}));

const chart = computed(() => {
  const points = entry.health.map(({ time, soh }): Point => [time, soh]);
  const floor = healthFloor(points);
  const days = [points[0], points.at(-1)].map((point) => day(point?.[0] ?? 0));
  return { floor, days, lines: [{ path: pathOf(points, { floor, top: 100 }), tone: "ready" }] };
});

function confirm(command: string): void {
  emit("change", command, entry.pack, reason.value);
  asking.value = null;
  reason.value = "";
}
</script>

<template>
  <ConfirmDialog
    v-if="asking === 'block-pack'"
    title="Block the pack?"
    yes="Block the pack"
    no="Cancel"
    is-dangerous
    @confirm="confirm(asking)"
    @close="asking = null"
  >
    <p>This station will not accept, charge or give out {{ entry.pack }}.</p>
    <input
      v-model="reason"
      class="field"
      aria-label="Reason"
      placeholder="Reason (optional)"
      maxlength="200"
    />
  </ConfirmDialog>
  <ConfirmDialog
    v-else-if="asking"
    :title="endsOnlyBlock ? 'End the block?' : 'Put the pack back into use?'"
    :yes="endsOnlyBlock ? 'End the block' : 'Clear the pack'"
    no="Cancel"
    @confirm="confirm(asking)"
    @close="asking = null"
  >
    <p v-for="problem in problems" :key="problem">{{ problem }}.</p>
    <p v-if="endsOnlyBlock">The pack stays quarantined until you clear it a second time.</p>
    <p v-else-if="entry.quarantine">Inspect the pack first. It will be charged and given to riders again.</p>
  </ConfirmDialog>
  <DialogFrame v-else :title="'Pack ' + entry.pack" wide @close="emit('close')">
    <template #actions>
      <button v-if="problems.length > 0" class="button" @click="asking = 'clear-pack'">Clear…</button>
      <button v-if="!entry.blocked" class="button" @click="asking = 'block-pack'">Block…</button>
      <button class="button" @click="emit('change', entry.listed ? 'remove-pack' : 'add-pack', entry.pack)">
        {{ entry.listed ? "Unlist" : "List as ours" }}
      </button>
    </template>
    <p>{{ whereIs(entry) }}</p>
    <p v-for="problem in problems" :key="problem" class="finding">
      <MdiIcon class="fault" :path="mdiAlert" /><span>{{ problem }}</span>
    </p>
    <FactList :facts="facts" wide />
    <figure class="chart">
      <figcaption class="legend">
        <strong>Health over time</strong>
        <span v-if="entry.health.length > 1" class="muted">{{ chart.floor }}–100 %</span>
      </figcaption>
      <p v-if="entry.health.length < 2" class="muted">
        The curve appears when the pack's state of health changes, or after a week.
      </p>
      <template v-else>
        <LineChart label="State of health over time" :lines="chart.lines" />
        <p class="legend muted">
          <span v-for="(each, index) in chart.days" :key="index">{{ each }}</span>
        </p>
      </template>
    </figure>
  </DialogFrame>
</template>
