# A module that tests src/solve from inside a backend; see test/t/300_solve.pl.
# Build it in an empty folder with "make -f".
HERE := $(dir $(abspath $(firstword $(MAKEFILE_LIST))))
SRC := $(HERE)../../src

MODULE_big = cqa_solve_test
SOURCES := $(wildcard $(HERE)*.c $(SRC)/solve/*.c $(SRC)/solve/*.cpp) \
	$(SRC)/base/arrays.c $(SRC)/base/budget.c
ifdef CQA_SANITIZE
SOURCES += $(HERE)../harness/small_blocks.c
CQA_FLAGS = -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZE_LINK = -Wl,--wrap=AllocSetContextCreateInternal
endif
OBJS = $(addsuffix .o,$(basename $(notdir $(SOURCES))))
vpath %.c $(HERE) $(SRC)/solve $(SRC)/base $(HERE)../harness
vpath %.cpp $(SRC)/solve

# Assertions work on any server, because the module has its own function to report them.
PG_CPPFLAGS = -I$(SRC) $(ASSERTIONS) $(CQA_FLAGS)
ASSERTIONS = -DUSE_ASSERT_CHECKING
PG_CXXFLAGS = -std=c++17
SHLIB_LINK = -l:libcadical.a -l:libstdc++.a -lm -Wl,--exclude-libs=ALL -Wl,-Bsymbolic \
	-Wl,--version-script=$(SRC)/exports.map -Wl,--wrap=getenv $(SANITIZE_LINK)
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

$(OBJS): $(wildcard $(HERE)*.h $(SRC)/solve/*.h $(SRC)/base/*.h)
