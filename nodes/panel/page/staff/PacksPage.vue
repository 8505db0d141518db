<script setup lang="ts">
import { ref, shallowRef, watch } from "vue";
import type { PackEntry } from "../../../../lib/core/listings";
import type { StationState } from "../../../../lib/core/messages";
import { usePanel, useRepeat } from "../context";
import { counted, quantity } from "../model/format";
import { marksOf, whereIs } from "../model/packs";
import { PagedList } from "../model/paged-list";
import CsvButton from "./CsvButton.vue";
import ImportButton from "./ImportButton.vue";
import ListPager from "./ListPager.vue";
import PackDialog from "./PackDialog.vue";

const REFRESH_MS = 4000;

defineProps<{ state: StationState }>();

const panel = usePanel();
const search = ref("");
const list = new PagedList<PackEntry>(panel, "packs", () => ({ command: "packs", search: search.value }));
const opened = shallowRef<PackEntry | null>(null);

watch(search, () => list.load([]));
// The list says where each pack is now. A search reads the whole register, and so is not repeated.
useRepeat(REFRESH_MS, () => search.value === "" && list.load());
watch(
  () => list.shown.page,
  (page) => (opened.value = page?.entries.find(({ pack }) => pack === opened.value?.pack) ?? opened.value),
);

/** Also for a pack that has never been here, such as one that was stolen from another cabinet. */
async function change(command: string, pack: string, reason?: string): Promise<void> {
  opened.value = (await panel.act<PackEntry>("change the pack", { command, pack, reason })) ?? opened.value;
  await list.load();
}
</script>

<template>
  <div class="toolbar">
    <input
      v-model.lazy.trim="search"
      class="field"
      type="search"
      aria-label="Search"
      placeholder="Search by pack or rider"
      maxlength="200"
    />
    <ImportButton :list="list" />
    <CsvButton :list="list" />
  </div>
  <template v-if="list.shown.page">
    <p class="muted">{{ counted(list.shown.page.total ?? 0, "pack") }} in the register.</p>
    <ol v-if="list.shown.page.entries.length > 0" class="card rows packs">
      <li v-for="entry in list.shown.page.entries" :key="entry.pack">
        <button @click="opened = entry">
          <strong>{{ entry.pack }}</strong>
          <span class="health">{{ quantity(entry.soh, "%") }} <small class="muted">health</small></span>
          <span>{{ whereIs(entry) }}</span>
          <span class="marks"
            ><small v-for="{ word, tone } in marksOf(entry)" :key="word" :class="tone">{{
              word
            }}</small></span
          >
        </button>
      </li>
    </ol>
    <div v-else class="card centre">
      <p>{{ search ? "Nothing matches." : "No pack with an id has been inserted yet." }}</p>
      <div v-if="search" class="row">
        <button class="button" @click="change('add-pack', search)">List {{ search }}</button>
        <button class="button" @click="change('block-pack', search)">Block {{ search }}</button>
      </div>
    </div>
  </template>
  <ListPager :list="list" />
  <PackDialog v-if="opened" :entry="opened" @change="change" @close="opened = null" />
</template>

<style scoped>
.packs button {
  display: grid;
  grid-template-columns: 3fr 8em 5fr 3fr;
  align-items: center;
  gap: 0 8px;
  width: 100%;
  min-height: 44px;
  padding: 4px 12px;
  text-align: left;
}
.marks {
  display: flex;
  flex-wrap: wrap;
  justify-content: flex-end;
  gap: 0 8px;
  font-weight: 700;
}
@media (max-width: 699px) {
  .packs button {
    grid-template-columns: 2fr 1fr;
  }
  .health {
    text-align: right;
  }
}
</style>
