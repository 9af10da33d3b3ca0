// A volume's serial number, as people write it.

import { invalidSetting } from "../../base/error.js";
import { hex } from "../../base/size.js";

export function formatSerial(serial: number): string {
  return `${hex(serial >>> 16, 4)}-${hex(serial & 0xffff, 4)}`;
}

export function parseSerial(text: string): number {
  const match = /^(?:0x)?([0-9a-f]{4})-?([0-9a-f]{4})$/i.exec(text.trim());
  if (!match) throw invalidSetting(`the serial number "${text}" is not eight hexadecimal digits like 1A2B-3C4D`);
  return Number.parseInt(`${match[1]}${match[2]}`, 16);
}
