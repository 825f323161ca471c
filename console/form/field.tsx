import type { JSX } from 'preact';
import { Icon } from '../ui/icon.js';
import type { Pair, Path } from './draft.js';
import { FIELDS } from './fields.js';

function Fault({ id, text }: { id: string; text: string }): JSX.Element {
  return (
    <p id={id} class="fault">
      <Icon name="missed" />
      {text.charAt(0).toUpperCase() + text.slice(1)}
    </p>
  );
}

interface FieldProps {
  path: Path;
  value: string;
  error?: string;
  onChange: (value: string) => void;
}

export function Field({ path, value, error, onChange }: FieldProps): JSX.Element {
  const { label, hint, placeholder, kind, rows = 4, choices, wide } = FIELDS[path];
  const note = `${path}-note`;
  const control = {
    id: path,
    'aria-invalid': error !== undefined,
    'aria-describedby': (error ?? hint) ? note : undefined,
    onInput: (event: { currentTarget: { value: string } }) => onChange(event.currentTarget.value),
  };
  return (
    <div class={wide ? 'field wide' : 'field'}>
      <label for={path}>{label}</label>
      {choices ? (
        <select {...control} value={value || Object.keys(choices)[0]}>
          {Object.entries(choices).map(([choice, words]) => (
            <option key={choice} value={choice}>
              {words}
            </option>
          ))}
        </select>
      ) : kind === 'lines' ? (
        <textarea {...control} class="mono" rows={rows} spellcheck={false} value={value} />
      ) : (
        <input
          {...control}
          class={kind === 'code' ? 'mono' : undefined}
          inputMode={kind === 'number' ? 'decimal' : undefined}
          list={path === 'timezone' ? 'zones' : undefined}
          autocomplete="off"
          autocapitalize="off"
          spellcheck={path === 'description'}
          placeholder={placeholder}
          value={value}
        />
      )}
      {error ? (
        <Fault id={note} text={error} />
      ) : (
        hint && (
          <p id={note} class="muted">
            {hint}
          </p>
        )
      )}
    </div>
  );
}

interface PairsProps {
  noun: 'Tag' | 'Header';
  pairs: Pair[];
  hint?: string;
  error?: string;
  onChange: (pairs: Pair[]) => void;
}

export function Pairs({ noun, pairs, hint, error, onChange }: PairsProps): JSX.Element {
  const note = `${noun}-note`;
  return (
    <fieldset class="field wide">
      <legend>{noun}s</legend>
      {pairs.map((pair, row) => (
        <div key={row} class="pair-row">
          {['name', 'value'].map((part, column) => (
            <input
              key={part}
              aria-label={`${noun} ${row + 1} ${part}`}
              aria-invalid={error !== undefined}
              aria-describedby={error && note}
              autocomplete="off"
              placeholder={part}
              value={pair[column]}
              onInput={(event) =>
                onChange(pairs.with(row, pair.with(column, event.currentTarget.value) as Pair))
              }
            />
          ))}
          <button
            type="button"
            class="button quiet"
            aria-label={`Remove ${noun.toLowerCase()} ${row + 1}`}
            onClick={() => onChange(pairs.toSpliced(row, 1))}
          >
            <Icon name="close" />
          </button>
        </div>
      ))}
      {error ? <Fault id={note} text={error} /> : hint && pairs.length > 0 && <p class="muted">{hint}</p>}
      <button type="button" class="button" onClick={() => onChange([...pairs, ['', '']])}>
        <Icon name="plus" />
        Add {noun.toLowerCase()}
      </button>
    </fieldset>
  );
}
