// A browser sends the focus nowhere when its holder is removed, hidden or disabled, and the keyboard is then lost.

/** In order of preference. */
const HOMES = [".file-list", ".preview button", ".build button", '[role="tab"][aria-selected="true"]', ".start button"];

export function keepFocusIn(root: HTMLElement): void {
  let holder: HTMLElement | undefined;
  let isShutOut = false;
  root.addEventListener("focusin", ({ target }) => {
    if (!(target as HTMLElement).closest("dialog")) holder = target as HTMLElement;
  });
  const isUsable = (element: HTMLElement): boolean => element.checkVisibility() && !element.matches(":disabled");
  const restore = (): void => {
    const wasShutOut = isShutOut;
    isShutOut = root.querySelector("dialog[open], [inert]") !== null;
    if (isShutOut) return;
    if (holder && isUsable(holder)) {
      if (wasShutOut) holder.focus({ preventScroll: true });
      return;
    }
    // From the editor's buttons, back to the text.
    const text = holder?.matches(".status button") ? [".preview textarea"] : [];
    const homes = [...text, ...HOMES].flatMap((selector) => Array.from(root.querySelectorAll<HTMLElement>(selector)));
    homes.find(isUsable)?.focus({ preventScroll: true });
  };
  const attributeFilter = ["class", "disabled", "hidden", "inert"];
  new MutationObserver(restore).observe(root, { subtree: true, childList: true, attributeFilter });
}
