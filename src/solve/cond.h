/*
 * cond.h
 *	  The names for the parts of a circuit, which circuit.h builds and search.h reads.
 */
#ifndef CQA_COND_H
#define CQA_COND_H

#include "solve/number.h"

typedef struct CqaCircuit CqaCircuit;

/* The lowest bit negates. */
typedef uint32 CqaCond;

#define CQA_FALSE ((CqaCond) 0)
#define CQA_TRUE ((CqaCond) 1)

static inline CqaCond
cqa_not(CqaCond cond)
{
	return cond ^ 1;
}

/* A term adds its weight to a sum in the repairs where its condition holds. */
typedef struct CqaTerm
{
	CqaCond cond;
	CqaNumber weight;
} CqaTerm;

typedef struct CqaSum CqaSum;

/* A choice for every block.  It lists some; the others have choice 0. */
typedef struct CqaRepair CqaRepair;

typedef struct CqaChoice
{
	uint32 block;
	uint32 choice;
} CqaChoice;

#endif
