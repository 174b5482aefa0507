/*
 * module.h
 *	  What the tests of src/solve share.
 */
#ifndef CQA_TEST_MODULE_H
#define CQA_TEST_MODULE_H

#include "solve/strategy.h"

#define CHECK(condition)                                                               \
	do                                                                                 \
	{                                                                                  \
		if (!(condition))                                                              \
			elog(ERROR, "%s:%d: failed: %s", __FILE__, __LINE__, #condition);          \
	} while (0)

/* A pseudo-random number from low to high. */
extern int64 draw(int64 low, int64 high);

extern bool same_number(CqaNumber a, CqaNumber b);

/* Each raises an error if a result is wrong. */
extern void check_random_circuit(void);
extern void check_workload(const char *name, int size);

#endif
