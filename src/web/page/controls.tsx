// The small parts that views are made of.

import { type LucideIcon, TriangleAlert } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { TARGET_NAMES, type TargetName } from "../../image/targets/names.js";
import type { Answer } from "./context.js";
import { capitalised, reworded } from "./wording.js";

interface ButtonProps {
  label: string;
  icon?: LucideIcon;
  tone?: "primary" | "quiet" | "danger";
  /** When only the icon shows. */
  iconOnly?: "always" | "narrow";
  title?: string;
  disabled?: boolean;
  /** Without it, the button submits its form. */
  onClick?: () => unknown;
}

export function Button({ label, icon: Icon, tone, iconOnly, title, disabled, onClick }: ButtonProps): VNode {
  return (
    <button
      type={onClick ? "button" : "submit"}
      class={["button", tone, iconOnly && `icon-${iconOnly}`].filter(Boolean).join(" ")}
      title={title ?? (iconOnly && label)}
      disabled={disabled}
      onClick={() => onClick?.()}
    >
      {Icon && <Icon size={16} aria-hidden="true" />}
      <span>{label}</span>
    </button>
  );
}

/** A sentence of the library's, in which backticks mark what can be typed. */
export function Sentence({ text }: { text: string }): VNode {
  const pieces = capitalised(reworded(text)).split(/`(diskwright [^`]+)`/);
  return <>{pieces.map((piece, at) => (at % 2 === 0 ? piece : <code>{piece}</code>))}</>;
}

export function Message({ text }: { text: string }): VNode {
  const [headline = "", ...problems] = text.split("\n  ");
  return (
    <div class="message">
      <p>
        <Sentence text={headline} />
      </p>
      {problems.length > 0 && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and a keyboard has to reach it for that
        <ul tabIndex={0}>
          {problems.map((problem) => (
            <li>
              <Sentence text={problem} />
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}

export function Warnings({
  lines,
  children,
}: {
  lines: readonly string[];
  children?: ComponentChildren;
}): VNode | null {
  if (lines.length === 0) return null;
  return (
    <div class="banner warning">
      <TriangleAlert size={18} aria-hidden="true" />
      <div class="message">
        {Array.from(new Set(lines), (line) => (
          <p>
            <Sentence text={line} />
          </p>
        ))}
      </div>
      {children}
    </div>
  );
}

export function Empty({ icon: Icon, children }: { icon: LucideIcon; children: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <Icon size={32} strokeWidth={1.5} aria-hidden="true" />
      {children}
    </div>
  );
}

export function Failure({ answer: { failure, retry } }: { answer: Answer<unknown> }): VNode | null {
  if (failure === undefined) return null;
  return (
    <Empty icon={TriangleAlert}>
      <div role="alert">
        <Message text={failure} />
      </div>
      <Button label="Try again" onClick={retry} />
    </Empty>
  );
}

interface ChoiceProps {
  label: string;
  /** By value. */
  choices: Record<string, string>;
  name?: string;
  value?: string;
  onChange?: (value: string) => void;
}

export function Choice({ label, choices, name, value, onChange }: ChoiceProps): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      <select name={name} value={value} onChange={(event) => onChange?.(event.currentTarget.value)}>
        {Object.entries(choices).map(([value, text]) => (
          <option value={value}>{text}</option>
        ))}
      </select>
    </label>
  );
}

const TARGET_TITLES: Record<TargetName, string> = {
  uefi: "UEFI firmware",
  rpi: "Raspberry Pi",
  "cloud-init": "cloud-init seed",
  floppy: "Floppy disk",
  windows: "Windows",
  rtems: "RTEMS",
};

export function TargetChoice(props: Pick<ChoiceProps, "name" | "value" | "onChange">): VNode {
  const targets = Object.fromEntries(TARGET_NAMES.map((name) => [name, TARGET_TITLES[name]]));
  return <Choice label="Target" choices={{ "": "None in particular", ...targets }} {...props} />;
}
