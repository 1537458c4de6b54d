import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ContainerView } from '../../../lab/specimens/containers.js';
import type { Rejected } from '../../../lab/specimens/reject.js';
import type { SpecimenView } from '../../../lab/specimens/views.js';
import {
  ApiError,
  Dialog,
  ErrorNotice,
  Field,
  get,
  Loaded,
  send,
  serverUrl,
  useAction,
  useLoad,
  useSession,
} from '../../kit/index.js';
import { placeText, specimenPath } from './shared.js';

interface FormProps {
  specimen: SpecimenView;
  descendants: SpecimenView[];
  /** Takes a sentence that says what happened. */
  done: (outcome: string) => void;
  onClose: () => void;
}

function Count({ label, value, set }: { label: string; value: string; set: (value: string) => void }): VNode {
  return (
    <Field label={label}>
      <input
        type="number"
        required
        min={1}
        max={100}
        value={value}
        onInput={(event) => set(event.currentTarget.value)}
      />
    </Field>
  );
}

export function AliquotDialog({ specimen: { id }, done, onClose }: FormProps): VNode {
  const [count, setCount] = useState('1');
  async function make(): Promise<void> {
    const made = await send<{ specimens: SpecimenView[] }>('POST', `${specimenPath(id)}/aliquots`, {
      count: Number(count),
    });
    done(`Made ${made.specimens.map((one) => one.id).join(', ')}.`);
  }
  return (
    <Dialog title={`Aliquot ${id}`} confirm="Make aliquots" onConfirm={make} onClose={onClose}>
      <Count label="How many" value={count} set={setCount} />
    </Dialog>
  );
}

export function MoveDialog({ specimen, done, onClose }: FormProps): VNode {
  const { id, place } = specimen;
  const [container, setContainer] = useState('');
  const [position, setPosition] = useState('');
  const [isOut, setOut] = useState(false);
  const known = useLoad((signal) => get<{ containers: ContainerView[] }>('/api/containers', {}, { signal }), []);
  async function move(): Promise<void> {
    const body = isOut ? undefined : { container: container.trim(), position: position.trim() || undefined };
    const moved = await send<SpecimenView>(isOut ? 'DELETE' : 'PUT', `${specimenPath(id)}/place`, body);
    done(isOut ? 'Taken out.' : `Moved to ${placeText(moved)}.`);
  }
  return (
    <Dialog title={`Move ${id}`} confirm="Move" onConfirm={move} onClose={onClose}>
      <Field
        label="Rack or plate"
        hint={known.data?.containers.length === 0 ? 'There is no rack or plate yet.' : 'Scan or type its number.'}
      >
        <input
          required
          disabled={isOut}
          list="containers"
          value={container}
          onInput={(event) => setContainer(event.currentTarget.value)}
        />
      </Field>
      <datalist id="containers">
        {known.data?.containers.map((one) => (
          <option value={one.id}>{one.name ?? one.template}</option>
        ))}
      </datalist>
      <NewContainer
        made={(number) => {
          setContainer(number);
          known.reload();
        }}
      />
      <Field label="Position" hint="Such as A1. If empty, the first free one.">
        <input disabled={isOut} value={position} onInput={(event) => setPosition(event.currentTarget.value)} />
      </Field>
      {place && (
        <label class="ops-choice">
          <input type="checkbox" checked={isOut} onChange={(event) => setOut(event.currentTarget.checked)} />
          Only take it out of {placeText(specimen)}
        </label>
      )}
    </Dialog>
  );
}

function NewContainer({ made }: { made: (number: string) => void }): VNode {
  type Templates = { templates: { name: string; kind: string }[] };
  const load = useLoad((signal) => get<Templates>('/api/containers/templates', {}, { signal }), []);
  const action = useAction();
  const make = (template: string): void =>
    action.run(async () => made((await send<ContainerView>('POST', '/api/containers', { template })).id));
  return (
    <details>
      <summary>Start a new one</summary>
      <Loaded load={load}>
        {({ templates }) => (
          <div class="row">
            {templates
              .filter(({ kind }) => kind !== 'tube')
              .map(({ name }) => (
                <button type="button" onClick={() => make(name)}>
                  {name}
                </button>
              ))}
          </div>
        )}
      </Loaded>
      <ErrorNotice error={action.error} />
    </details>
  );
}

export function RejectDialog({ specimen: { id }, descendants, done, onClose }: FormProps): VNode {
  const mayWithdraw = useSession().can('verifier');
  const [verified, setVerified] = useState('');
  // Only the server knows of verified results on the aliquots too, so its refusal brings up the question.
  const [mustDecide, setMustDecide] = useState(false);
  const others = descendants.filter(({ status }) => status !== 'rejected').map((one) => one.id);
  async function reject(reason: string): Promise<void> {
    try {
      const body = { reason, verified: verified || undefined };
      const { rejected, cancelled, withdrawn, kept } = await send<Rejected>('POST', `${specimenPath(id)}/reject`, body);
      done(
        `Rejected ${rejected.join(', ')}. Tests cancelled: ${cancelled.length}, withdrawn: ${withdrawn.length}, kept: ${kept.length}.`,
      );
    } catch (error) {
      const [, cause] =
        (error instanceof ApiError && /^(.* has verified results: .*\.) Say with/.exec(error.message)) || [];
      if (!cause) throw error;
      setMustDecide(true);
      throw new Error(`${cause} Choose what becomes of them.`, { cause: error });
    }
  }
  return (
    <Dialog title={`Reject ${id}`} confirm="Reject" reason="Reason" danger onConfirm={reject} onClose={onClose}>
      <p>
        {others.length > 0 && `This also rejects ${others.join(', ')}. `}
        Tests that are not released are cancelled, and preliminary results withdrawn. It cannot be undone.
      </p>
      {mustDecide && (
        <Field label="Verified results">
          <select required value={verified} onChange={(event) => setVerified(event.currentTarget.value)}>
            <option value="">Choose…</option>
            <option value="withdraw" disabled={!mayWithdraw}>
              Withdraw them{mayWithdraw ? '' : ' (takes a verifier)'}
            </option>
            <option value="keep">Keep them, and amend the report</option>
          </select>
        </Field>
      )}
    </Dialog>
  );
}

export function LabelDialog({ specimen: { id }, done, onClose }: FormProps): VNode {
  const load = useLoad(
    async (signal) => (await get<{ printers: string[] }>('/api/containers/templates', {}, { signal })).printers,
    [],
  );
  const [chosen, setChosen] = useState<string>();
  const [copies, setCopies] = useState('1');
  const printer = chosen ?? load.data?.[0];
  async function print(): Promise<void> {
    await send('POST', `${specimenPath(id)}/label`, { printer, copies: Number(copies) });
    done(`The label was sent to ${printer}.`);
  }
  return (
    <Dialog title={`Label for ${id}`} confirm="Print" onConfirm={printer ? print : undefined} onClose={onClose}>
      <Loaded load={load} empty="No label printer is in the settings.">
        {(printers) => (
          <>
            <Field label="Printer">
              <select value={printer} onChange={(event) => setChosen(event.currentTarget.value)}>
                {printers.map((name) => (
                  <option value={name}>{name}</option>
                ))}
              </select>
            </Field>
            <Count label="Copies" value={copies} set={setCopies} />
          </>
        )}
      </Loaded>
      <a href={serverUrl(`${specimenPath(id)}/label`)} download={`${id}.zpl`}>
        Download the label as ZPL
      </a>
    </Dialog>
  );
}
