# From the repository's root: docker build -f deploy/Dockerfile -t millrace .

FROM node:20-bookworm-slim AS build
WORKDIR /opt/millrace
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit
COPY tsconfig.json ./
COPY scripts scripts
COPY migrations migrations
COPY libs libs
COPY apps apps
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit

FROM node:20-bookworm-slim
# ffmpeg transcodes, and makes thumbnails and posters.
RUN apt-get update && apt-get install -y --no-install-recommends ffmpeg && rm -rf /var/lib/apt/lists/*
RUN install -d -o node -g node /var/lib/millrace
WORKDIR /opt/millrace
COPY package.json LICENSE ./
COPY assets assets
COPY --from=build /opt/millrace/node_modules node_modules
COPY --from=build /opt/millrace/dist dist
USER node
ENV MILLRACE_DATA=/var/lib/millrace
# Inside the container. Publish this port only to the host's loopback, or behind TLS.
ENV MILLRACE_ADMIN_HOST=0.0.0.0
ENV GLIBC_TUNABLES=glibc.malloc.hugetlb=1
ENV UV_THREADPOOL_SIZE=16
VOLUME /var/lib/millrace
EXPOSE 1935 8086
ENTRYPOINT ["node", "/opt/millrace/dist/apps/cli/main.js"]
CMD ["start"]
