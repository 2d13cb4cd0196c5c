import { write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import type { TemplateChanges } from './template-fields';

// Lists are sent back whole, so this reads every field that they take.

const OVERLAY = graphql(`
  fragment TemplateOverlay on TranscoderOverlay {
    isEnabled
    text
    fontSize
    color
    imagePath
    checksForUpdates
    width
    height
    opacity
    horizontalAlign
    verticalAlign
    x
    y
  }
`);

export const TEMPLATE = graphql(
  `
    query Template($vhost: String!, $name: String!) {
      transcoderTemplate(vhost: $vhost, name: $name) {
        name
        version
        isBuiltIn
        description
        deinterlace
        overlays {
          ...TemplateOverlay
        }
        groups {
          name
          streamName
          members
        }
        encodes {
          name
          streamName
          isEnabled
          audio {
            codec
            bitsPerSecond
          }
          video {
            codec
            encoder
            gpuId
            fitMode
            width
            height
            profile
            bitsPerSecond
            keyFrameInterval
            crop {
              left
              right
              top
              bottom
            }
            sourceRectangle {
              left
              top
              width
              height
            }
            overlays {
              ...TemplateOverlay
            }
          }
        }
      }
    }
  `,
  [OVERLAY],
);

const UPDATE = graphql(`
  mutation UpdateTemplate($vhost: String!, $name: String!, $input: UpdateTranscoderTemplateInput!, $version: Int) {
    updateTranscoderTemplate(vhost: $vhost, name: $name, input: $input, version: $version) {
      version
    }
  }
`);

export type Template = ResultOf<typeof TEMPLATE>['transcoderTemplate'] & { readonly vhost: string };

export function updateTemplate(
  template: Template,
  input: TemplateChanges,
  version = template.version,
): Promise<unknown> {
  return write(UPDATE, { vhost: template.vhost, name: template.name, input, version });
}
