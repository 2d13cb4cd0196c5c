import { Layers, Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError } from '../../api/api-error';
import { write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { type AdaptiveSet, NEW_SET_FIELDS, SET_FIELDS } from './content-fields';
import { CONTENT_ITEM, type ContentItem, ItemActions, ItemName } from './content-item';
import type { ListProps } from './file-list';
import { type Folder, hasFile } from './folder';

const SETS = graphql(
  `
    query AdaptiveSets($vhost: String!, $application: String!, $startsWith: String, $cursor: String, $limit: Int) {
      adaptiveSets(vhost: $vhost, application: $application, startsWith: $startsWith, cursor: $cursor, limit: $limit) {
        items {
          ...Item
        }
        nextCursor
      }
    }
  `,
  [CONTENT_ITEM],
);

const SAVE = graphql(`
  mutation SaveSet(
    $vhost: String!
    $application: String!
    $path: String!
    $input: SaveAdaptiveSetInput!
    $version: Int
  ) {
    saveAdaptiveSet(vhost: $vhost, application: $application, path: $path, input: $input, version: $version) {
      path
    }
  }
`);

export function SetList({ folder, isLive, startsWith }: ListProps): ReactNode {
  return (
    <PagedTable
      label="Adaptive sets"
      query={SETS}
      variables={{ ...folder, startsWith }}
      pageOf={(result) => result.adaptiveSets}
      keyOf={({ path }) => path}
      columns={[
        { title: 'Set', cell: (item) => <ItemName item={item} /> },
        { title: 'Renditions', cell: ({ renditions }) => renditions?.map(({ source }) => source).join(', ') },
        { title: 'Changed', kind: 'short', cell: ({ modifiedAt }) => <Time at={modifiedAt} /> },
        {
          title: 'Actions',
          kind: 'actions',
          cell: (item) => (
            <ItemActions folder={folder} item={item} isLive={isLive}>
              <EditSetButton folder={folder} item={item} />
            </ItemActions>
          ),
        },
      ]}
      empty={
        <Empty icon={Layers} title={startsWith ? 'No set’s name starts with that' : 'No adaptive sets yet'}>
          A set joins one video in several qualities, so that each viewer gets the best that their connection allows.
          Transcoding a file makes one too.
        </Empty>
      }
    />
  );
}

export function NewSetButton({ folder }: { folder: Folder }): ReactNode {
  const submit = async ({ path: name, ...input }: AdaptiveSet & { path: string }): Promise<void> => {
    const path = /\.smil$/i.test(name) ? name : `${name}.smil`;
    if (await hasFile(folder, path)) throw new ApiError(409, '', [{ field: 'path', message: 'is already taken' }]);
    await write(SAVE, { ...folder, path, input });
  };
  return (
    <FormButton
      permission="content:write"
      look="primary"
      icon={Plus}
      title="New adaptive set"
      form={{
        fields: NEW_SET_FIELDS,
        defaults: { renditions: [{ source: '' }, { source: '' }] },
        verb: 'Create',
        done: 'Created the set.',
        submit,
      }}
    >
      New set
    </FormButton>
  );
}

function EditSetButton({ folder, item }: { folder: Folder; item: ContentItem }): ReactNode {
  const { path } = item;
  return (
    <FormButton
      permission="content:write"
      look="quiet"
      icon={Pencil}
      label={`Edit ${path}`}
      title={`Edit ${path}`}
      intro="Saving a change writes the file anew from this list. If it was written by hand and has more, such as caption files, download it and edit it instead."
      form={{
        fields: SET_FIELDS,
        edits: item,
        done: 'Saved.',
        submit: async ({ renditions }: Partial<AdaptiveSet>, version) => {
          if (renditions) await write(SAVE, { ...folder, path, input: { renditions }, version });
        },
      }}
    />
  );
}
