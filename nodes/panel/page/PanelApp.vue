<script setup lang="ts">
import { ref, watch, watchEffect } from "vue";
import { usePanel, useWindowEvent } from "./context";
import TapShield from "./common/TapShield.vue";
import RiderScreen from "./rider/RiderScreen.vue";
import StaffPages from "./staff/StaffPages.vue";

/** With this after the address, the page opens at the staff's login. A reload keeps it. */
const STAFF_HASH = "#staff";

const panel = usePanel();
const wantsStaff = ref(location.hash === STAFF_HASH);

useWindowEvent("hashchange", () => (wantsStaff.value = location.hash === STAFF_HASH));
useWindowEvent("pointerdown", () => panel.touch());
useWindowEvent("keydown", () => panel.touch());

watch(wantsStaff, (wants) => history.replaceState(null, "", wants ? STAFF_HASH : location.pathname));
watch(
  () => panel.view.info?.role,
  (_, before) => before === "staff" && (wantsStaff.value = false),
);
watchEffect(() => (document.documentElement.lang = panel.language));

function leave(): void {
  wantsStaff.value = false;
  void panel.logOut();
}
</script>

<template>
  <StaffPages v-if="wantsStaff && panel.view.info?.role === 'staff'" @leave="leave" />
  <RiderScreen v-else v-model:wants-staff="wantsStaff" />
  <TapShield />
</template>
