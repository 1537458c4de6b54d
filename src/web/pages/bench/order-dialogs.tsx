import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Dialog } from '../../kit/index.js';
import { AccessionDialog } from './accession.js';
import { post } from './calls.js';
import { orderPath, PatientLine, ResultFlag } from './parts.js';
import { awaitsVerifier, isDropped, valueWithUnit } from './results.js';
import type { Catalogue, OrderView } from './results.js';
import { TestPicker } from './test-picker.js';

export type OrderAction = 'accession' | 'tests' | 'verify' | keyof typeof STEPS;

interface DialogProps {
  /** As it was when the dialog opened. */
  order: OrderView;
  catalogue: Catalogue;
  onChange: () => Promise<void>;
  onClose: () => void;
}

const STEPS = {
  release: { title: 'Release partial report', text: 'The verified results are signed and sent. The others follow.' },
  cancel: { title: 'Cancel order', text: 'None of its tests will be done.' },
  withdraw: { title: 'Withdraw report', text: 'The report and its results are marked as entered in error.' },
};

/** The order is read again after a refusal too, since the cause may be another person's change. */
const thenRefresh = (work: Promise<unknown>, { onChange }: DialogProps): Promise<unknown> =>
  work.finally(() => Promise.allSettled([onChange()]));

const act = (props: DialogProps, action: string, body?: object): Promise<unknown> =>
  thenRefresh(post(`${orderPath(props.order.OrderID).slice(1)}/${action}`, body), props);

export function OrderDialog({ action, ...props }: DialogProps & { action: OrderAction }): VNode {
  if (action === 'accession') return <AccessionDialog {...props} onSent={(answer) => thenRefresh(answer, props)} />;
  if (action === 'tests') return <AddTests {...props} />;
  if (action === 'verify') return <VerifyAll {...props} />;
  const { title, text } = STEPS[action];
  return (
    <Dialog
      title={title}
      confirm={title}
      reason={action === 'release' ? undefined : 'Reason'}
      danger={action !== 'release'}
      onConfirm={(reason) => act(props, action, reason ? { reason } : undefined)}
      onClose={props.onClose}
    >
      <PatientLine patient={props.order.Patient} />
      <p>{text}</p>
    </Dialog>
  );
}

function VerifyAll(props: DialogProps): VNode {
  const entered = props.order.Results.filter(awaitsVerifier);
  const results = entered.map(({ ResultID, Version }) => ({ ResultID, Version }));
  return (
    <Dialog
      title="Verify all"
      confirm="Verify"
      onConfirm={() => act(props, 'verify', { results })}
      onClose={props.onClose}
    >
      <PatientLine patient={props.order.Patient} />
      <dl class="facts">
        {entered.map((result) => (
          <>
            <dt>{result.TestSiteCode}</dt>
            <dd>
              {valueWithUnit(result)} <ResultFlag result={result} /> {result.DeltaExceeded && 'Δ fails the delta check'}
            </dd>
          </>
        ))}
      </dl>
      <p>When the last result of the order is verified, its report is signed and released.</p>
    </Dialog>
  );
}

function AddTests(props: DialogProps): VNode {
  const [Tests, setTests] = useState<string[]>([]);
  const ordered = props.order.Results.filter((it) => !isDropped(it)).map(({ TestSiteCode }) => TestSiteCode);
  const add = (): Promise<unknown> =>
    Tests.length ? act(props, 'tests', { Tests }) : Promise.reject(new Error('Choose at least one test or panel.'));
  return (
    <Dialog title="Add tests" confirm="Add" onConfirm={add} onClose={props.onClose}>
      <TestPicker catalogue={props.catalogue} chosen={Tests} onChange={setTests} ordered={ordered} />
    </Dialog>
  );
}
