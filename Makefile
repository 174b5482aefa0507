EXTENSION = cqa
MODULE_big = cqa
DATA = $(notdir $(wildcard $(CQA_ROOT)cqa--*.sql))
PGFILEDESC = "cqa - certain answers over violated keys"

CQA_ROOT := $(dir $(firstword $(MAKEFILE_LIST)))
SOURCES := $(sort $(wildcard $(addprefix $(CQA_ROOT)src/,*.c */*.c */*.cpp)))
OBJS = $(addsuffix .o,$(basename $(SOURCES:$(CQA_ROOT)%=%)))

REGRESS = $(sort $(basename $(notdir $(wildcard $(CQA_ROOT)sql/*.sql))))
REGRESS_OPTS = --encoding=UTF8 --no-locale
ISOLATION = $(sort $(basename $(notdir $(wildcard $(CQA_ROOT)test/specs/*.spec))))
ISOLATION_OPTS = --inputdir=$(CQA_ROOT)test
EXTRA_CLEAN = dist/ tmp_check/

# CQA_FLAGS reaches the C and C++ compilers, and not the linker.
PG_CPPFLAGS = -I$(CQA_ROOT)src $(CQA_FLAGS)
PG_CXXFLAGS = -std=c++17

# CaDiCaL and libstdc++ are private to the library: see src/solve/solver.cpp.
SHLIB_LINK = -l:libcadical.a -l:libstdc++.a -lm -Wl,--exclude-libs=ALL \
	-Wl,--version-script=$(CQA_ROOT)src/exports.map -Wl,--wrap=getenv

# JIT bitcode would bypass those link options.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifdef PGXS
include $(PGXS)

$(OBJS): $(wildcard $(CQA_ROOT)src/*.h $(CQA_ROOT)src/*/*.h) | $(sort $(dir $(OBJS:%=$(CURDIR)/%)))
$(shlib): $(CQA_ROOT)src/exports.map

# A VPATH build starts without these.
$(sort $(dir $(OBJS:%=$(CURDIR)/%))):
	$(MKDIR_P) $@
else
all install installcheck clean:
	$(error "$(PG_CONFIG) --pgxs" names no file: set PG_CONFIG, or run "make deps")
endif

# The targets below install what they need, PostgreSQL included.
# docs/contributing.md describes them.
# The longest suites come first, since two run at a time.
SUITES = tap python regress isolation
NEED = test/harness/install-packages
.PHONY: deps demo bench deb lint coverage test \
	$(addprefix test-,$(SUITES) full long package sanitize pg17)

deps:
	@$(NEED) build

demo: deps
	@test/with-cluster psql -X -P pager=off -f examples/demo.sql

bench:
	@$(NEED) build test
	@test/with-cluster -c shared_buffers=2GB -c work_mem=256MB \
		/usr/bin/python3 -m bench $(BENCH)

deb:
	@test/harness/build-deb dist

lint:
	@test/harness/lint

test:
	@test/harness/run $(SUITES)

$(addprefix test-,$(SUITES) long): test-%:
	@test/harness/run $*

test-full:
	@CQA_FULL=1 test/harness/run $(SUITES)

test-sanitize:
	@test/harness/run --sanitize $(SUITES)

coverage:
	@test/harness/run --coverage $(SUITES)

test-pg17:
	@test/harness/in-debian13 env CQA_FULL=1 test/harness/run $(SUITES)

test-package:
	@test/harness/check-package
