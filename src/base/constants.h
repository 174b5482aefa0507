/*
 * constants.h
 *	  Whether a constant survives being printed.
 */
#ifndef CQA_CONSTANTS_H
#define CQA_CONSTANTS_H

#include "nodes/primnodes.h"

/*
 * Does the text of the constant read back as the same value?  It does not for anonymous
 * rows, for some tsqueries, and for a NULL element while array_nulls is off.
 */
extern bool cqa_reads_back(const Const *constant);

#endif
