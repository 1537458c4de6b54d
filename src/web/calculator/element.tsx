import { render, type JSX } from 'preact';
import { CalcError } from '../../calc/errors.js';
import { getCalculator } from '../../calc/library.js';
import { CalculatorView } from './view.js';

/** The text of calculator.css, which the build puts in. */
declare const CALCULATOR_STYLES: string;

const TAG = 'labseal-calculator';

// A constructed sheet needs no 'unsafe-inline' in the host page's content security policy.
const sheet = new CSSStyleSheet();
sheet.replaceSync(CALCULATOR_STYLES);

function contentFor(id: string | null): JSX.Element {
  if (!id) return <p role="alert">Name a calculator in the attribute “calculator”.</p>;
  try {
    const calculator = getCalculator(id);
    return (
      <>
        <h2 class="calc-title">{calculator.file.meta.title}</h2>
        <CalculatorView key={id} calculator={calculator} />
      </>
    );
  } catch (error) {
    if (!(error instanceof CalcError)) throw error;
    return <p role="alert">{error.message}</p>;
  }
}

/** `<labseal-calculator calculator="ckd_epi_2021">`: a calculator of the library, in any page. */
export class LabsealCalculator extends HTMLElement {
  static readonly observedAttributes = ['calculator'];
  readonly #root = this.attachShadow({ mode: 'open' });

  get calculator(): string {
    return this.getAttribute('calculator') ?? '';
  }

  set calculator(id: string) {
    this.setAttribute('calculator', id);
  }

  connectedCallback(): void {
    this.#root.adoptedStyleSheets = [sheet];
    this.attributeChangedCallback();
  }

  attributeChangedCallback(): void {
    render(contentFor(this.calculator), this.#root);
  }
}

if (!customElements.get(TAG)) customElements.define(TAG, LabsealCalculator);
