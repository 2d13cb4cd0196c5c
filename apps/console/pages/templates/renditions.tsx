import { Eye, Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { FormButton } from '../../forms/form-button';
import { Values } from '../../forms/values';
import { DeleteButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { DialogButton } from '../../ui/dialog-button';
import { Table } from '../../ui/table';
import { bitRate } from '../../ui/units';
import { addEncode, changeEncode, removeEncode } from './edit-encodes';
import { AUDIO_CODECS, type Encode, ENCODE_DEFAULTS, ENCODE_FIELDS, isEncoded, VIDEO_CODECS } from './encode-fields';
import type { Template } from './template';

/** A table, with a form for one rendition at a time: all their fields on one page could not be read. */
export function Renditions({ template, mayChange }: { template: Template; mayChange: boolean }): ReactNode {
  const add = (
    <FormButton
      permission="application:write"
      icon={Plus}
      title="New rendition"
      width="wide"
      intro="To be in an adaptive playlist, it must be in one of the groups."
      form={{
        fields: ENCODE_FIELDS,
        defaults: ENCODE_DEFAULTS,
        verb: 'Add',
        done: 'Added the rendition.',
        submit: (encode) => addEncode(template, encode),
      }}
    >
      Add rendition
    </FormButton>
  );
  return (
    <Card title="Renditions" description="What is made of each source, here one named cam1." actions={mayChange && add}>
      <Table
        label="Renditions"
        items={template.encodes}
        keyOf={({ name }) => name}
        columns={[
          {
            title: 'Name',
            cell: ({ name, isEnabled }) => (
              <>
                <strong>{name}</strong> {!isEnabled && <Badge>Off</Badge>}
              </>
            ),
          },
          { title: 'Plays as', cell: ({ streamName }) => streamName?.replace('${SourceStreamName}', 'cam1') },
          { title: 'Picture', cell: ({ video }) => summaryOf(VIDEO_CODECS, video, sizeOf(video)) },
          { title: 'Sound', cell: ({ audio }) => summaryOf(AUDIO_CODECS, audio) },
          {
            title: 'Actions',
            kind: 'actions',
            cell: (encode) =>
              mayChange ? <Actions template={template} encode={encode} /> : <ViewButton encode={encode} />,
          },
        ]}
      />
    </Card>
  );
}

function summaryOf(names: Readonly<Record<string, string>>, track: Encode['audio'], size?: string): string {
  const { codec, bitsPerSecond } = track ?? {};
  const details = isEncoded(codec) ? [size, bitsPerSecond ? bitRate(bitsPerSecond) : 'the source’s bitrate'] : [];
  return [names[codec ?? ''], ...details].filter(Boolean).join(' · ');
}

function sizeOf(video: Encode['video']): string {
  const { fitMode, width, height } = video ?? {};
  if (fitMode === 'match-source') return 'the source’s size';
  if (fitMode === 'fit-height') return `${height ?? 0}p`;
  return fitMode === 'fit-width' ? `${width ?? 0} wide` : `${width ?? 0}×${height ?? 0}`;
}

function Actions({ template, encode }: { template: Template; encode: Encode }): ReactNode {
  const { name } = encode;
  return (
    <>
      <FormButton
        permission="application:write"
        look="quiet"
        icon={Pencil}
        label={`Edit ${name}`}
        title={`Edit ${name}`}
        width="wide"
        form={{
          fields: ENCODE_FIELDS,
          edits: { ...encode, version: template.version },
          done: 'Saved.',
          submit: (changes, version) => changeEncode(template, encode, changes, version),
        }}
      />
      <DeleteButton
        permission="application:write"
        what={`the rendition ${name}`}
        consequence="Live streams stop making it. It leaves its groups, and a group that is then empty goes too."
        run={() => removeEncode(template, name)}
      />
    </>
  );
}

function ViewButton({ encode }: { encode: Encode }): ReactNode {
  const content = <Values fields={ENCODE_FIELDS} values={encode} />;
  return <DialogButton look="quiet" icon={Eye} label={`View ${encode.name}`} title={encode.name} content={content} />;
}
