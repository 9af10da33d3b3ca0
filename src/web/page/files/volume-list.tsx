import type { VNode } from "preact";
import { formatSize } from "../../../base/size.js";
import { printable } from "../../../base/text.js";
import type { VolumeId, VolumeSummary } from "../../worker/summary.js";

interface VolumeListProps {
  volumes: readonly VolumeSummary[];
  chosen: VolumeId;
  onChoose(id: VolumeId): void;
}

export function VolumeList({ volumes, chosen, onChoose }: VolumeListProps): VNode {
  return (
    <nav class="volumes" aria-label="Partitions">
      {volumes.map(({ id, title, kind, bytes, used, freeBytes }) => (
        <button type="button" class="volume" key={id} aria-current={id === chosen} onClick={() => onChoose(id)}>
          <span class="volume-title">
            {id !== null && <span class="number">{id}</span>}
            <strong title={printable(title)}>{printable(title)}</strong>
          </span>
          <span>
            {printable(kind)}, {formatSize(bytes)}
          </span>
          {used !== null && (
            <span class="meter">
              <span style={{ width: `${100 * used}%` }} />
            </span>
          )}
          {freeBytes !== null && <span>{formatSize(freeBytes)} free</span>}
        </button>
      ))}
    </nav>
  );
}
