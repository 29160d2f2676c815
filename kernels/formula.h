/* Marks a function that every back end compiles. One whose compiler needs other words defines this
 * first. */
#ifndef FORMULA
#define FORMULA static inline
#endif
