// Telnet's byte stream (RFC 854 and 855): data, with commands in between that start with IAC.

export const CODE = {
  endOfFile: 236,
  subnegotiationEnd: 240,
  noOperation: 241,
  dataMark: 242,
  break: 243,
  interrupt: 244,
  areYouThere: 246,
  eraseCharacter: 247,
  eraseLine: 248,
  subnegotiation: 250,
  will: 251,
  wont: 252,
  do: 253,
  dont: 254,
} as const;
export const IAC = 255;

/** Far more than the four of a window's size. A longer one is dropped whole. */
const LONGEST_SUBNEGOTIATION_BYTES = 64;
const RETURN = 13;
const LINE_FEED = 10;

export interface TelnetEvents {
  /** The bytes are valid during the call. */
  data(bytes: Uint8Array): void;
  command(code: number): void;
  negotiation(verb: number, option: number): void;
  subnegotiation(option: number, parameters: Uint8Array): void;
}

/** Anything may be split across any number of packets. */
export class TelnetDecoder {
  private readonly events: TelnetEvents;
  private afterIac = false;
  /** Of a negotiation whose option is still to come. */
  private verb: number | undefined;
  /** The option and the parameters of an open subnegotiation. */
  private held: number[] | undefined;

  constructor(events: TelnetEvents) {
    this.events = events;
  }

  get isInData(): boolean {
    return !this.afterIac && this.verb === undefined && !this.held;
  }

  decode(packet: Uint8Array): void {
    for (let at = 0; at < packet.length; ) {
      const { verb } = this;
      if (verb !== undefined) {
        this.verb = undefined;
        this.events.negotiation(verb, packet[at++] as number);
      } else if (this.afterIac) {
        this.afterIac = false;
        this.obey(packet[at++] as number);
      } else {
        const found = packet.indexOf(IAC, at);
        const end = found < 0 ? packet.length : found;
        if (end > at) this.take(packet.subarray(at, end));
        this.afterIac = found >= 0;
        at = end + 1;
      }
    }
  }

  private take(bytes: Uint8Array): void {
    const { held } = this;
    if (held) held.push(...bytes.subarray(0, LONGEST_SUBNEGOTIATION_BYTES + 1 - held.length));
    else this.events.data(bytes);
  }

  private obey(code: number): void {
    // The second case is a Synch whose data mark was sent as urgent, which the host takes out of the stream.
    if (code === IAC || code < CODE.endOfFile) {
      this.take(Uint8Array.of(code));
      return;
    }
    // Any command ends a subnegotiation, so that a lost end does not swallow the session.
    const { held } = this;
    this.held = code === CODE.subnegotiation ? [] : undefined;
    if (code >= CODE.will) this.verb = code;
    else if (code !== CODE.subnegotiationEnd && code !== CODE.subnegotiation) this.events.command(code);
    else if (code === CODE.subnegotiationEnd && held?.[0] !== undefined && held.length <= LONGEST_SUBNEGOTIATION_BYTES)
      this.events.subnegotiation(held[0], Uint8Array.from(held.slice(1)));
  }
}

/** IAC is doubled. Unless the stream is binary, a CR that does not end a line is followed by NUL. */
export function encode(data: Uint8Array, isBinary: boolean): Uint8Array {
  if (!data.includes(IAC) && (isBinary || !data.includes(RETURN))) return data;
  const bytes = new Uint8Array(data.length * 2);
  let count = 0;
  for (let at = 0; at < data.length; at++) {
    const byte = data[at] as number;
    bytes[count++] = byte;
    if (byte === IAC) bytes[count++] = IAC;
    else if (byte === RETURN && !isBinary && data[at + 1] !== LINE_FEED) bytes[count++] = 0;
  }
  return bytes.subarray(0, count);
}
