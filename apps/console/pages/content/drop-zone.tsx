import { Upload } from 'lucide-react';
import { type ReactNode, useEffect, useEffectEvent, useId, useRef, useState } from 'react';
import { Button } from '../../ui/button';
import { toast } from '../../ui/toast';
import './drop-zone.css';
import type { Folder } from './folder';
import { startUploads } from './uploads';

/** Takes files that are chosen, or dropped anywhere on the page: a near miss would have the browser leave for the file. */
export function DropZone({ folder }: { folder: Folder }): ReactNode {
  const id = useId();
  const chooser = useRef<HTMLInputElement>(null);
  const [within, setWithin] = useState('');
  const [isOver, setOver] = useState(false);

  const onDrag = useEffectEvent((event: DragEvent) => {
    const { type, dataTransfer } = event;
    if (!dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    setOver(type === 'dragover');
    if (type !== 'drop') return;
    const items = [...dataTransfer.items].filter(({ kind }) => kind === 'file');
    const files = items.flatMap((item) => (item.webkitGetAsEntry()?.isDirectory ? [] : (item.getAsFile() ?? [])));
    if (files.length < items.length) toast('A folder cannot be uploaded. Open it, and drop its files.', 'bad');
    startUploads(folder, within, files);
  });
  useEffect(() => {
    const stop = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, (event) => onDrag(event), { signal: stop.signal });
    return (): void => stop.abort();
  }, []);

  return (
    <div className="drop-zone" data-over={isOver || undefined}>
      <div>
        <strong>Drop files here</strong>
        <p className="muted">MP4, FLV and MP3 play as they are. Captions go by their video’s name: film.en.srt.</p>
      </div>
      <div className="picker">
        <label htmlFor={id}>Into folder</label>
        <input
          id={id}
          value={within}
          placeholder="None"
          spellCheck={false}
          autoCapitalize="off"
          onChange={({ target }) => setWithin(target.value)}
        />
      </div>
      <Button look="primary" icon={Upload} onClick={() => chooser.current?.click()}>
        Upload files
      </Button>
      <input
        ref={chooser}
        type="file"
        multiple
        hidden
        onChange={({ target }) => {
          startUploads(folder, within, [...(target.files ?? [])]);
          target.value = '';
        }}
      />
    </div>
  );
}
