/*
 * errors.h
 *	  Refusals, and where in the query they point.
 */
#ifndef CQA_ERRORS_H
#define CQA_ERRORS_H

/*
 * Until the caller pops the callback from error_context_stack, errors point into
 * this text, or say that they arose in this view.
 */
extern void cqa_push_query_text(ErrorContextCallback *callback, const char *text);
extern void cqa_push_view(ErrorContextCallback *callback, char *name);

/* The text last pushed; NULL if there is none, or if a view was pushed after it. */
extern const char *cqa_current_text(void);

/* For use in ereport, with the byte offset of a node in the current text. */
extern int cqa_errposition(int location);

/* Raises 0A000, pointing at the node unless that is NULL. */
extern void cqa_refuse(const char *construct, const void *node) pg_attribute_noreturn();

/* Raises 54000. */
extern void cqa_too_large(const char *what, int limit) pg_attribute_noreturn();

#endif
