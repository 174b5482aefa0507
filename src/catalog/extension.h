/*
 * extension.h
 *	  Where the extension's SQL objects are.
 */
#ifndef CQA_EXTENSION_H
#define CQA_EXTENSION_H

/* The schema that holds them.  Raises 42704 if the database lacks the extension. */
extern Oid cqa_extension_schema(void);

/* The same, but returns InvalidOid instead of raising an error. */
extern Oid cqa_extension_schema_if_any(void);

#endif
