project(
  'fixbound',
  'c', 'cython',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=gnu11,c11'],
)

if meson.get_compiler('c').get_argument_syntax() == 'msvc'
  error('fixbound needs the vector extensions and options of GCC or Clang: set CC=clang')
endif

fs = import('fs')
py = import('python').find_installation(pure: false)

# Chosen by suffix, so that no cache, stale extension or Cython source gets into a wheel.
list_sources = '''
import pathlib, sys
src = pathlib.Path(sys.argv[1])
for path in sorted(src.glob("fixbound/**/*")):
    if path.suffix in (".py", ".pyi", ".typed"):
        print(path.relative_to(src).as_posix())
'''
sources = run_command(py, '-c', list_sources, meson.project_source_root() / 'src', check: true)
foreach source : sources.stdout().split()
  py.install_sources('src' / source, subdir: fs.parent(source))
endforeach

subdir('src/fixbound/_core')
