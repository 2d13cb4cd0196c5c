import { Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { messageOf } from '../api/api-error';
import { type Permission, useCan } from '../shell/session';
import { type Appearance, Button } from './button';
import { Dialog } from './dialog';
import { Notice } from './notice';
import { toast } from './toast';

export interface Question {
  readonly title: string;
  /** What will happen. */
  readonly body: ReactNode;
  /** On the button that goes ahead. */
  readonly verb: string;
}

interface Props extends Appearance {
  /** Without it there is no button. */
  readonly permission?: Permission;
  readonly run: () => Promise<unknown>;
  /** Said once it has worked. */
  readonly done?: string;
  /** Asked first. */
  readonly question?: Question;
}

export function ActionButton({ permission, run, done, question, ...appearance }: Props): ReactNode {
  const [isAsking, setAsking] = useState(false);
  const [isBusy, setBusy] = useState(false);
  const [fault, setFault] = useState<string>();
  if (!useCan(permission)) return null;

  const close = (): void => {
    setAsking(false);
    setFault(undefined);
  };
  const act = async (): Promise<void> => {
    setBusy(true);
    try {
      await run();
      close();
      if (done !== undefined) toast(done);
    } catch (error) {
      if (question) setFault(messageOf(error));
      else toast(messageOf(error), 'bad');
    } finally {
      setBusy(false);
    }
  };

  return (
    <>
      <Button {...appearance} isBusy={isBusy && !isAsking} onClick={() => (question ? setAsking(true) : void act())} />
      {question && isAsking && (
        <Dialog title={question.title} onClose={close} width="narrow">
          <div>{question.body}</div>
          {fault !== undefined && <Notice tone="bad">{fault}</Notice>}
          <div className="form-actions">
            <Button onClick={close} data-focus>
              Cancel
            </Button>
            <Button look="danger" isBusy={isBusy} onClick={() => void act()}>
              {question.verb}
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}

interface DeleteProps extends Pick<Props, 'run' | 'children'> {
  readonly permission: Permission;
  /** Such as "the source cam1". */
  readonly what: string;
  /** What goes with it. */
  readonly consequence?: string;
}

/** Only an icon, unless it has children. */
export function DeleteButton({ what, consequence = '', children, ...others }: DeleteProps): ReactNode {
  return (
    <ActionButton
      {...others}
      icon={Trash2}
      look={children === undefined ? 'quiet' : 'plain'}
      label={`Delete ${what}`}
      done={`Deleted ${what}.`}
      question={{ title: `Delete ${what}?`, body: `${consequence} This cannot be undone.`, verb: 'Delete' }}
    >
      {children}
    </ActionButton>
  );
}
