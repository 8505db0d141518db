<script setup lang="ts">
import { ref, shallowRef, watch } from "vue";
import type { PackEntry } from "../../../../lib/core/listings";
import type { StationState } from "../../../../lib/core/messages";
import { usePanel, useRepeat } from "../context";
import { counted, quantity } from "../model/format";
import { marksOf, whereIs } from "../model/packs";
import { PagedList } from "../model/paged-list";
import AddPackDialog from "./AddPackDialog.vue";
import CsvButton from "./CsvButton.vue";
import ImportButton from "./ImportButton.vue";
import ListPager from "./ListPager.vue";
import ListStatus from "./ListStatus.vue";
import PackDialog from "./PackDialog.vue";
import SearchField from "./SearchField.vue";

const REFRESH_MS = 4000;

defineProps<{ state: StationState }>();

const panel = usePanel();
const search = ref("");
const list = new PagedList<PackEntry>(panel, "packs", () => ({ command: "packs", search: search.value }));
const opened = shallowRef<PackEntry | null>(null);
const isAdding = ref(false);

watch(search, () => list.load([]));
// The list says where each pack is now. A search reads the whole list, and so is not repeated.
useRepeat(REFRESH_MS, () => search.value === "" && list.refresh());

function open(entry: PackEntry): void {
  isAdding.value = false;
  opened.value = entry;
}
</script>

<template>
  <div class="toolbar">
    <SearchField
      label="Search"
      placeholder="Search by pack or rider"
      :max-length="200"
      takes-card
      @search="search = $event"
    />
    <button class="button" @click="isAdding = true">Add a pack…</button>
    <ImportButton :list="list" />
    <CsvButton :list="list" />
  </div>
  <ListStatus :list="list" />
  <template v-if="list.shown.page">
    <p class="muted">{{ counted(list.shown.page.total ?? 0, "pack") }} in the register.</p>
    <ol v-if="list.shown.page.entries.length > 0" class="card rows packs">
      <li v-for="entry in list.shown.page.entries" :key="entry.pack">
        <button @click="open(entry)">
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
    <p v-else-if="!list.shown.isLoading" class="card centre">
      {{ search ? "Nothing matches." : "No pack with an id has been inserted yet." }}
    </p>
  </template>
  <ListPager :list="list" />
  <AddPackDialog v-if="isAdding" @open="open" @changed="list.load()" @close="isAdding = false" />
  <PackDialog
    v-if="opened"
    :key="opened.pack"
    :opened="opened"
    :state="state"
    @changed="list.load()"
    @close="opened = null"
  />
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
