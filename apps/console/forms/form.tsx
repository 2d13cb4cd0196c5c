import { type ReactNode, type SubmitEvent, useEffect, useRef, useState } from 'react';
import { ApiError, messageOf } from '../api/api-error';
import { Button } from '../ui/button';
import { Notice } from '../ui/notice';
import { toast } from '../ui/toast';
import { isSame, toDrafts } from './drafts';
import type { AnyField, Drafts, Fields } from './field';
import { FieldSet } from './field-set';
import { type PlacedErrors, placeErrors } from './place-errors';
import { toInput } from './to-input';

const CONFLICT = 'Someone else has changed this meanwhile. Save again to put your changes over theirs.';

export interface FormProps<Input> {
  readonly fields: Fields<Input>;
  /** What a new thing starts with. Every field that is not empty is sent. */
  readonly defaults?: NoInfer<Partial<Input>>;
  /** The thing to edit, as last read. Only what the user has changed is sent. */
  readonly edits?: object & { readonly version?: number };
  /** @param version is that of the `edits` that the user's changes are based on. */
  readonly submit: (input: NoInfer<Input>, version: number | undefined) => Promise<unknown>;
  /** On the button. */
  readonly verb?: string;
  /** Said once it has worked. */
  readonly done?: string;
  /** Gives the form a Cancel button, and is called after that or after success. */
  readonly onClose?: () => void;
}

/** An edit that has begun, with what it began from. Until there is one, the form follows what is read. */
interface Work {
  readonly drafts: Drafts;
  readonly before: Drafts;
  readonly version: number | undefined;
}

export function Form<Input>(props: FormProps<Input>): ReactNode {
  const { defaults, edits, submit, verb = 'Save', done, onClose } = props;
  const fields = props.fields as unknown as readonly AnyField[];
  const element = useRef<HTMLFormElement>(null);
  const [work, setWork] = useState<Work>();
  const [errors, setErrors] = useState<PlacedErrors>({});
  const [isBusy, setBusy] = useState(false);

  const read = toDrafts(fields, edits ?? defaults);
  const { drafts, before, version } = work ?? { drafts: read, before: read, version: edits?.version };
  const isChanged = !isSame(drafts, before);

  useEffect(() => {
    element.current?.querySelector<HTMLElement>('[aria-invalid="true"], [data-fault]')?.focus();
  }, [errors]);

  const reset = (): void => {
    setWork(undefined);
    setErrors({});
  };
  const send = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    event.stopPropagation();
    if (isBusy) return;
    const { input, errors: faults } = toInput(fields, drafts, edits && before);
    if (faults.length > 0) return setErrors(placeErrors(fields, drafts, faults));
    setBusy(true);
    try {
      // An edit elsewhere on the page, or of other fields, is no conflict.
      await submit(input as Input, isSame(read, before) ? edits?.version : version);
      reset();
      onClose?.();
      if (done !== undefined) toast(done);
    } catch (error) {
      const { status, errors: atFields = [] } = error instanceof ApiError ? error : {};
      if (status === 412) setWork({ drafts, before, version: undefined });
      const general = { '': status === 412 ? CONFLICT : messageOf(error) };
      setErrors(status !== 412 && atFields.length > 0 ? placeErrors(fields, drafts, atFields) : general);
    } finally {
      setBusy(false);
    }
  };

  return (
    <form ref={element} className="form" noValidate onSubmit={(event) => void send(event)}>
      <FieldSet
        fields={fields}
        drafts={drafts}
        prefix=""
        errors={errors}
        onChange={(changed) => setWork({ drafts: changed, before, version })}
      />
      {errors[''] !== undefined && (
        <div data-fault tabIndex={-1}>
          <Notice tone="bad">{errors['']}</Notice>
        </div>
      )}
      <div className="form-actions">
        {onClose ? (
          <Button onClick={onClose}>Cancel</Button>
        ) : (
          edits && isChanged && <Button onClick={reset}>Discard changes</Button>
        )}
        <Button type="submit" look="primary" isBusy={isBusy}>
          {verb}
        </Button>
      </div>
    </form>
  );
}
