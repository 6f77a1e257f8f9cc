/** Which view is shown. It is kept in the address, so that reloading and going back work. */

import { signal } from "@preact/signals";

export const route = signal(location.hash.slice(1));
addEventListener("hashchange", () => route.value = location.hash.slice(1));

export function goTo(view: string): void {
  location.hash = route.value = view;
}
