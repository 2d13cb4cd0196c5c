import { Copy, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { graphql } from '../../api/graphql';
import { href } from '../../shell/location';
import { useVhost } from '../../shell/session';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { NodeAbilities, TranscoderNotice } from './abilities';
import { LiveTranscodes } from './live-transcodes';
import { DeleteTemplateButton, NewTemplateButton } from './template-buttons';

const TEMPLATES = graphql(`
  query Templates($vhost: String!, $cursor: String, $limit: Int) {
    transcoderTemplates(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        name
        isBuiltIn
        description
        encodes {
          name
          isEnabled
        }
      }
      nextCursor
    }
  }
`);

export default function TemplatesPage(): ReactNode {
  const vhost = useVhost();
  return (
    <Page
      title="Transcoding"
      description="A template says which qualities are made of a stream or a file."
      actions={
        <NewTemplateButton vhost={vhost} base="transrate" look="primary" icon={Plus}>
          New template
        </NewTemplateButton>
      }
    >
      <TranscoderNotice vhost={vhost} />
      <Card title="Templates">
        <PagedTable
          label="Templates"
          query={TEMPLATES}
          variables={{ vhost }}
          pageOf={(result) => result.transcoderTemplates}
          keyOf={({ name }) => name}
          columns={[
            {
              title: 'Name',
              cell: ({ name, isBuiltIn }) => (
                <>
                  <a href={href('/template', { vhost, name })}>{name}</a> {isBuiltIn && <Badge>Built in</Badge>}
                </>
              ),
            },
            { title: 'For', cell: ({ description }) => description },
            {
              title: 'Renditions',
              cell: ({ encodes }) => encodes.flatMap(({ name, isEnabled }) => (isEnabled ? name : [])).join(', '),
            },
            {
              title: 'Actions',
              kind: 'actions',
              cell: ({ name, isBuiltIn }) => (
                <>
                  {!isBuiltIn && <DeleteTemplateButton vhost={vhost} name={name} />}
                  <NewTemplateButton vhost={vhost} base={name} look="quiet" icon={Copy} label={`Copy ${name}`} />
                </>
              ),
            },
          ]}
          // The built-in ones are always there.
          empty={null}
        />
      </Card>
      <LiveTranscodes vhost={vhost} />
      <NodeAbilities vhost={vhost} />
    </Page>
  );
}
