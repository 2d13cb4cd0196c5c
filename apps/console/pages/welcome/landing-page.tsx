import { type ReactNode, useEffect } from 'react';
import { useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { href, navigate } from '../../shell/location';
import { useCan } from '../../shell/session';
import { Load, Loading } from '../../ui/load';

const SIGNS_OF_USE = graphql(`
  query SignsOfUse {
    events(type: "stream.published", limit: 1) {
      items {
        id
      }
    }
    streams(limit: 1) {
      items {
        name
      }
    }
  }
`);

/** Sends those who have not streamed yet to the first-run page, and the rest to the overview. */
export default function LandingPage(): ReactNode {
  const reading = useRead(SIGNS_OF_USE, {}, { isSteady: true });
  const mayPublish = useCan('application:write');
  const { data } = reading;
  useEffect(() => {
    if (!data) return;
    const isNew = mayPublish && data.events.items.length + data.streams.items.length === 0;
    navigate(href(isNew ? '/welcome' : '/overview'), { replaces: true });
  }, [data, mayPublish]);
  return <Load from={reading}>{() => <Loading />}</Load>;
}
