<script setup lang="ts">
import { mdiAlert, mdiRefresh } from "@mdi/js";
import { reactive, watch } from "vue";
import type { NumberedEntry } from "../../../../lib/core/listings";
import type { StationState } from "../../../../lib/core/messages";
import { usePanel } from "../context";
import { dateAndTime } from "../model/format";
import { describeEntry, type HistoryFilter, historyQuery, subjectsOf } from "../model/history";
import { PagedList } from "../model/paged-list";
import MdiIcon from "../common/MdiIcon.vue";
import CsvButton from "./CsvButton.vue";
import ListPager from "./ListPager.vue";

defineProps<{ state: StationState }>();

const filter = reactive<HistoryFilter>({ kind: "", slot: "", from: "", to: "" });
const list = new PagedList<NumberedEntry>(usePanel(), "history", () => historyQuery(filter));

watch(filter, () => list.load([]), { immediate: true });
</script>

<template>
  <div class="toolbar filters">
    <select v-model="filter.kind" class="field" aria-label="Kind">
      <option value="">Everything</option>
      <option value="event">Events</option>
      <option value="charge">Charge runs</option>
    </select>
    <select v-model="filter.slot" class="field" aria-label="Slot">
      <option value="">All slots</option>
      <option v-for="{ slot } in state.slots" :key="slot" :value="slot">Slot {{ slot }}</option>
    </select>
    <label class="field"><small>From</small><input v-model.lazy="filter.from" type="date" /></label>
    <label class="field"><small>To</small><input v-model.lazy="filter.to" type="date" /></label>
    <button class="button" aria-label="Refresh" @click="list.load([])"><MdiIcon :path="mdiRefresh" /></button>
    <CsvButton :list="list" />
  </div>
  <div v-if="list.shown.page" class="card">
    <p v-if="list.shown.page.entries.length === 0" class="centre">Nothing matches.</p>
    <ol v-else class="rows history">
      <li v-for="entry in list.shown.page.entries" :key="entry.seq">
        <time class="muted">{{ dateAndTime(entry.time) }}</time>
        <span class="muted">{{ entry.slot === undefined ? "" : "Slot " + entry.slot }}</span>
        <span>
          <MdiIcon v-if="entry.alarm" class="fault" :path="mdiAlert" /> {{ describeEntry(entry) }}
          <small class="muted">{{ subjectsOf(entry) }}</small>
        </span>
      </li>
    </ol>
  </div>
  <ListPager :list="list" back="Newer" on="Older" />
</template>

<style scoped>
.filters label {
  display: flex;
  flex-basis: 150px;
  flex-direction: column;
  justify-content: center;
  line-height: 1.1;
}
.history li {
  display: grid;
  grid-template-columns: 12.5em 5em 1fr;
  gap: 0 8px;
  padding: 6px 12px;
}
.history small {
  display: block;
}
@media (max-width: 699px) {
  .filters .field {
    flex-basis: 45%;
  }
  .filters .button {
    flex: 1;
  }
  .history li {
    grid-template-columns: 1fr auto;
  }
  .history li > :last-child {
    grid-column: 1 / -1;
  }
}
</style>
