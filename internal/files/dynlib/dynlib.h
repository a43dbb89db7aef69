// A binding lists the functions that it calls in a macro, as in #define FUNCTIONS(F) F(open) F(close). From that list
// come a struct of pointers with the types that the library's header declares, and the names for dynlib.Load.
#define DYNLIB_POINTER(name) __typeof__(name) *name;
#define DYNLIB_NAME(name) #name " "

// DYNLIB_FILE is the name of a library with a version of its interface. scripts/package finds these in the program.
#define DYNLIB_TEXT(x) #x
#ifdef __APPLE__
#define DYNLIB_FILE(name, version) "lib" #name "." DYNLIB_TEXT(version) ".dylib "
#else
#define DYNLIB_FILE(name, version) "lib" #name ".so." DYNLIB_TEXT(version) " "
#endif
