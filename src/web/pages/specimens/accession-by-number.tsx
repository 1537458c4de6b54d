import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { SpecimenView } from '../../../lab/specimens/views.js';
import { Field, Loaded, navigate, useLoad } from '../../kit/index.js';
import { AccessionDialog } from '../bench/accession.js';
import { readOrderAndCatalogue } from '../bench/calls.js';

export function AccessionByOrderNumber({ order = '', onClose }: { order?: string; onClose: () => void }): VNode {
  const [typed, setTyped] = useState(order);
  const [number, setNumber] = useState(order);
  const load = useLoad(async () => (number ? readOrderAndCatalogue(number) : undefined), [number]);
  const found = typed.trim() === number ? load.data : undefined;
  function findOnEnter(event: KeyboardEvent): void {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    setNumber(typed.trim());
  }
  function show({ id }: SpecimenView): void {
    onClose();
    navigate(`/specimens/${encodeURIComponent(id)}`);
  }
  return (
    <AccessionDialog {...found} onSent={(answer) => answer.then(show)} onClose={onClose}>
      <div class="toolbar">
        <Field label="Order number">
          <input
            autocomplete="off"
            value={typed}
            onInput={(event) => setTyped(event.currentTarget.value)}
            onKeyDown={findOnEnter}
          />
        </Field>
        <button type="button" onClick={() => setNumber(typed.trim())}>
          Find the order
        </button>
      </div>
      {number && <Loaded load={load}>{() => null}</Loaded>}
    </AccessionDialog>
  );
}
