FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/offtree \
    && /opt/offtree/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/offtree /opt/offtree
RUN useradd --create-home --uid 1000 offtree
ENV PATH=/opt/offtree/bin:$PATH OFFTREE_CACHE=/home/offtree/cache
USER offtree
WORKDIR /home/offtree

# A little of each kind of work compiles the kernels and builds the tables into the image.
RUN mkdir /tmp/warm && cd /tmp/warm \
    && offtree match champion naivepa --hands 4 --seed 1 --transport tcp \
    && offtree match plus-minus hunl-1000-fcpa --hands 1000 --all-in-ev --log warm.log \
    && offtree score warm.log \
    && offtree exploit hunl-1000-fcpa --method lbr --hands 10 \
    && offtree solve --game hunl-1000 --cards none,8,8,8 --iterations 1000 -o hunl.strategy \
    && offtree solve --game leduc-12 -o leduc.strategy \
    && offtree exploit leduc.strategy --method exact \
    && rm -r /tmp/warm

ENTRYPOINT ["offtree"]
CMD ["--help"]
